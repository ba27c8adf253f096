"""Checks a plan against its network. It shares no code with what makes plans."""

from railweave_service.train_formation.checking import structure
from railweave_service.train_formation.checking.audit import Audit, Distances, between
from railweave_service.train_formation.checking.figures import check_figures
from railweave_service.train_formation.network import Network
from railweave_service.train_formation.plan import Rule, TrainFormationPlan, Violation


class PlanChecker:
    def __init__(self, network: Network) -> None:
        self._network, self._distances = network, Distances(network)

    def check(self, plan: TrainFormationPlan) -> list[Violation]:
        """Figures are judged only in a plan that hangs together."""
        audit = Audit(self._network, plan, self._distances)
        structure.check_hierarchy(audit)
        if not audit.violations:
            structure.check_routes(audit)
        if not audit.violations:
            structure.check_chains(audit)
        if audit.violations:
            return audit.violations
        structure.check_fixed_hierarchy(audit)
        check_figures(audit)
        return audit.violations


def overloads(plan: TrainFormationPlan) -> list[Violation]:
    """Lines past their capacity. They do not make a plan invalid."""
    return [
        Violation(
            Rule.LINE_CAPACITY,
            (use.from_station, use.to_station),
            f"The line {between(use.from_station, use.to_station)} carries {use.wagons:,} wagons a day. Its "
            f"capacity is {use.capacity_wagons:,}.",
        )
        for use in plan.lines
        if use.capacity_wagons is not None and use.wagons > use.capacity_wagons
    ]
