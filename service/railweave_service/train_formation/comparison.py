"""Both technologies on the same flows."""

import threading
from collections.abc import Callable
from typing import NamedTuple

from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.timetabling.budget import Budget
from railweave_service.train_formation.network import Network, Role, Technology
from railweave_service.train_formation.plan import DeliveryDay, TrainFormationPlan, TrainKind
from railweave_service.train_formation.planning import PlanOutcome, find_plan

Outcomes = dict[Technology, PlanOutcome]

# The call's reason is the first of these that either search had.
_REASONS = (
    StopReason.CANCELLED,
    StopReason.TIME_LIMIT,
    StopReason.EXHAUSTED,
    StopReason.GAP_LIMIT,
    StopReason.PROVED,
)


class KeyFigures(NamedTuple):
    technology: Technology
    cost: float
    main_yards: int
    satellites: int
    trains_per_day: float
    train_km: float
    wagons_per_direct_train: float
    mean_transit_hours: float
    longest_transit_hours: float
    day_b_share: float | None


def compare_technologies(
    network: Network, options: SolveOptions, listener: Callable[[Outcomes], None], stop: threading.Event
) -> tuple[Outcomes, StopReason]:
    """The first search gets half the time, and the second all that is left."""
    outcomes: Outcomes = {}
    budget = Budget(options.time_limit_s)

    def search(technology: Technology, share: float) -> None:
        def note(outcome: PlanOutcome) -> None:
            outcomes[technology] = outcome
            listener(outcomes)

        limited = options.model_copy(update={"time_limit_s": share * budget.remaining})
        outcomes[technology] = find_plan(
            network.model_copy(update={"technology": technology}), limited, note, stop
        )

    search(Technology.CONTINUOUS, 0.5)
    listener(outcomes)
    search(Technology.NIGHT_JUMP, 1)
    reasons = {outcome.stop_reason for outcome in outcomes.values()}
    return outcomes, next(reason for reason in _REASONS if reason in reasons)


def proved_cheaper(outcomes: Outcomes) -> Technology | None:
    for technology, outcome in outcomes.items():
        for rival in outcomes.values():
            if outcome.plan and (
                rival.status is Status.INFEASIBLE or outcome.plan.costs.total < (rival.bound or 0)
            ):
                return technology
    return None


def key_figures(plan: TrainFormationPlan) -> KeyFigures:
    wagons = sum(chain.wagons for chain in plan.chains)
    direct = [train for train in plan.trains if train.kind is TrainKind.DIRECT]
    direct_trains = sum(train.trains_per_day for train in direct)
    on_day_b = sum(chain.wagons for chain in plan.chains if chain.delivery_day is DeliveryDay.B)
    return KeyFigures(
        technology=plan.technology,
        cost=plan.costs.total,
        main_yards=sum(yard.role is Role.MAIN_YARD for yard in plan.yards),
        satellites=sum(yard.role is Role.SATELLITE for yard in plan.yards),
        trains_per_day=sum(train.trains_per_day for train in plan.trains),
        train_km=sum(train.trains_per_day * train.distance_km for train in plan.trains),
        wagons_per_direct_train=sum(train.wagons for train in direct) / direct_trains if direct else 0,
        mean_transit_hours=sum(chain.wagons * chain.transit_hours for chain in plan.chains) / wagons,
        longest_transit_hours=max(chain.transit_hours for chain in plan.chains),
        day_b_share=on_day_b / wagons if plan.technology is Technology.NIGHT_JUMP else None,
    )
