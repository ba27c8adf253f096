"""The size, number and waiting of a plan's trains, and the lines' loads."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railweave_service.domain.wording import quoted
from railweave_service.train_formation.checking.audit import Audit, between
from railweave_service.train_formation.checking.distances import Distances
from railweave_service.train_formation.network import Flow, TrainTerms
from railweave_service.train_formation.plan import Relation, Rule, TrainKind

_ROUNDING = 1e-9


def check_trains(audit: Audit, distances: Distances) -> float:
    """Returns the wagon-hours of filling the direct and feeder trains that carry nothing."""
    network, sizes = audit.network, audit.network.wagon_sizes
    carried: dict[str, list[Flow]] = defaultdict(list)
    for flow, chain in zip(network.flows, audit.plan.chains, strict=True):
        for name in chain.trains:
            carried[name].append(flow)
    all_wagons = sum(flow.wagons for flow in network.flows)
    full = {kind: all_wagons / _trainloads(audit, network.flows, audit.terms(kind)) for kind in TrainKind}
    for train in audit.plan.trains:
        ends, flows = (train.origin, train.destination), carried[train.id]
        what, kind = f"Train {quoted(train.id)} {between(*ends)}", audit.kind_between(*ends)
        assert kind
        if not flows:
            audit.violation(Rule.ROUTE, f"{what} carries no flow.", *ends)
            continue
        wagons, count = sum(flow.wagons for flow in flows), _trainloads(audit, flows, audit.terms(kind))
        hours = audit.yards[train.origin].accumulation_hours if audit.sorts(train.origin) else 12
        filling_hours = hours * full[kind] / wagons
        if audit.at_night:
            count, filling_hours = math.ceil(count - _ROUNDING), 0
        elif kind is TrainKind.PICKUP:
            count, filling_hours = max(count, 1), min(filling_hours, hours)
        audit.figures(
            what,
            train,
            *ends,
            kind=kind,
            distance_km=(distances.metres(*ends) or 0) / 1000,
            running_time_s=distances.running_time_s(*ends, audit.terms(kind)),
            wagons=wagons,
            length_m=sum(flow.wagons * sizes.length_of(flow) for flow in flows),
            weight_t=sum(flow.wagons * sizes.weight_of(flow) for flow in flows),
            trains_per_day=count,
            filling_hours=filling_hours,
        )
    running = {(train.origin, train.destination) for train in audit.plan.trains}
    yards = [*audit.mains, *audit.satellites]
    return sum(
        audit.yards[start].accumulation_hours * full[link]
        for start in yards
        for end in yards
        if not audit.at_night and (start, end) not in running and (link := audit.kind_between(start, end))
    )


def _trainloads(audit: Audit, flows: Sequence[Flow], terms: TrainTerms) -> float:
    sizes = audit.network.wagon_sizes
    by_length = math.fsum(f.wagons / int(terms.max_length_m / sizes.length_of(f) + _ROUNDING) for f in flows)
    by_weight = math.fsum(f.wagons / int(terms.max_weight_t / sizes.weight_of(f) + _ROUNDING) for f in flows)
    by_number = sum(flow.wagons for flow in flows) / (terms.max_wagons or math.inf)
    return max(by_length, by_weight, by_number)


def check_lines(audit: Audit, distances: Distances) -> None:
    passing: dict[tuple[str, str], list[Relation]] = defaultdict(list)
    for train in audit.plan.trains:
        for step in pairwise(train.route):
            passing[step].append(train)
    listed = [(use.from_station, use.to_station) for use in audit.plan.lines]
    if sorted(listed) != sorted(passing):
        audit.violation(Rule.WRONG_FIGURE, "The plan's lines are not those that its trains use, each once.")
        return
    for step, use in zip(listed, audit.plan.lines, strict=True):
        audit.figures(
            f"The line {between(*step)}",
            use,
            *step,
            wagons=sum(train.wagons for train in passing[step]),
            trains_per_day=sum(train.trains_per_day for train in passing[step]),
            capacity_wagons=distances.lines[step].capacity_wagons,
        )
