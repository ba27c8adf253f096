"""Whether a plan hangs together: its hierarchy, its trains' routes, and each flow's chain."""

from collections import Counter
from itertools import pairwise

from railweave_service.domain.wording import quoted
from railweave_service.train_formation.checking.audit import Audit, between
from railweave_service.train_formation.network import Flow, Placement, Role
from railweave_service.train_formation.plan import Chain, Rule

_MOST_MAIN_YARDS = 2


def check_hierarchy(audit: Audit) -> None:
    stations = {station.id for station in audit.network.stations}
    with_wagons = {end for flow in audit.network.flows for end in (flow.origin, flow.destination)}
    entries = Counter(entry.station for entry in audit.plan.hierarchy)
    faults = [
        (name, "has wagons, but no place in the hierarchy") for name in sorted(with_wagons - entries.keys())
    ]
    faults += [(name, "is in the hierarchy more than once") for name, count in entries.items() if count > 1]
    for entry in audit.plan.hierarchy:
        if entry.station not in stations:
            faults.append((entry.station, "is not a station of the network"))
        elif fault := _placement_fault(audit, entry, has_wagons=entry.station in with_wagons):
            faults.append((entry.station, fault))
    for name, fault in faults:
        audit.violation(Rule.HIERARCHY, f"{quoted(name)} {fault}.", name)


def _placement_fault(audit: Audit, entry: Placement, *, has_wagons: bool) -> str:
    yard = audit.yards.get(entry.station)
    if entry.role is None:
        return "has no role"
    if entry.role is not Role.BASE_STATION and yard is None:
        return "is to sort wagons, but has no yard"
    if entry.role is Role.MAIN_YARD:
        if yard and yard.satellite_only:
            return "is a main yard, but may only be a satellite"
        return "is a main yard, but has a parent" if entry.parent else ""
    if entry.role is Role.SATELLITE and audit.roles.get(entry.parent) is not Role.MAIN_YARD:
        return "is a satellite, but does not belong to a main yard"
    if not entry.parent and not has_wagons:
        return ""
    if not audit.sorts(entry.parent) or entry.parent not in audit.yards:
        return "does not belong to a satellite or a main yard"
    ways = (
        audit.distances.metres(entry.station, entry.parent),
        audit.distances.metres(entry.parent, entry.station),
    )
    return "is not linked both ways to its yard" if None in ways else ""


def check_fixed_hierarchy(audit: Audit) -> None:
    for fixed in audit.network.hierarchy:
        name = fixed.station
        if fixed.role and audit.roles.get(name, Role.BASE_STATION) is not fixed.role:
            audit.violation(
                Rule.FIXED_HIERARCHY, f"{quoted(name)} is fixed as {fixed.role}, but is not one.", name
            )
        if fixed.parent and audit.parents.get(name) != fixed.parent:
            message = f"{quoted(name)} is fixed to belong to {quoted(fixed.parent)}, but does not."
            audit.violation(Rule.FIXED_HIERARCHY, message, name, fixed.parent)


def check_routes(audit: Audit) -> None:
    names, legs = set(), set()
    for train in audit.plan.trains:
        ends = train.origin, train.destination
        what, steps = f"Train {quoted(train.id)} {between(*ends)}", list(pairwise(train.route))
        if train.id in names or ends in legs:
            audit.violation(Rule.ROUTE, f"{what} has the id or the ends of another.", *ends)
        elif audit.kind_between(*ends) is None:
            audit.violation(Rule.ROUTE, f"{what} links stations that the hierarchy does not link.", *ends)
        elif train.route[:1] + train.route[-1:] != ends or any(
            step not in audit.distances.lines for step in steps
        ):
            audit.violation(
                Rule.ROUTE, f"{what} has a route that does not lead there along the lines.", *ends
            )
        elif sum(audit.distances.lines[step].metres for step in steps) != audit.distances.metres(*ends):
            audit.violation(Rule.ROUTE, f"{what} does not take a shortest way.", *ends)
        names.add(train.id)
        legs.add(ends)


def check_chains(audit: Audit) -> None:
    flows, chains = audit.network.flows, audit.plan.chains
    if len(flows) != len(chains):
        audit.violation(Rule.CHAIN, f"There are {len(flows):,} flows, but {len(chains):,} chains.")
        return
    for index, (flow, chain) in enumerate(zip(flows, chains, strict=True)):
        if fault := _chain_fault(audit, flow, chain):
            ends = flow.origin, flow.destination
            audit.violation(Rule.CHAIN, f"The chain of flows[{index}], {between(*ends)}, {fault}.", *ends)


def _chain_fault(audit: Audit, flow: Flow, chain: Chain) -> str:
    if (chain.origin, chain.destination, chain.wagons) != (flow.origin, flow.destination, flow.wagons):
        return "has other ends or wagons than its flow"
    visited = [flow.origin]
    for name in chain.trains:
        if name not in audit.trains:
            return f"uses {quoted(name)}, which is no train of the plan"
        if audit.trains[name].origin != visited[-1]:
            return f"uses {quoted(name)}, which does not leave from {quoted(visited[-1])}"
        visited.append(audit.trains[name].destination)
    if visited[-1] != flow.destination:
        return f"ends at {quoted(visited[-1])}"
    if len(set(visited)) < len(visited):
        return "comes to a station twice"
    if sum(audit.roles[station] is Role.MAIN_YARD for station in visited) > _MOST_MAIN_YARDS:
        return "is sorted in more than two main yards"
    if chain.sorted_at != tuple(station for station in visited if audit.sorts(station)):
        return "does not list the yards that sort it"
    return ""
