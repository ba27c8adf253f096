"""Quick proofs that no plan exists, each with its place."""

from collections.abc import Iterator

import numpy as np

from railweave_service.domain.wording import clock, quoted
from railweave_service.train_formation.plan import Rule, Violation
from railweave_service.train_formation.search.instance import Instance

_MOST = 100


def obstacles(instance: Instance) -> list[Violation]:
    for proof in _out_of_reach, _too_few_tracks, _too_many_wagons, _too_late:
        if found := [violation for violation, _ in zip(proof(instance), range(_MOST), strict=False)]:
            return found
    return []


def _out_of_reach(net: Instance) -> Iterator[Violation]:
    running_time_s = np.where(net.may_attach[:, :, None] & net.may_link, net.running_to_main_s(), np.inf).min(
        axis=1
    )
    feeder_s = np.where(net.may_link, np.maximum(net.feeder_s, net.feeder_s.T), np.inf)
    needy = dict(zip(net.stations, running_time_s, strict=True))
    needy = {net.yards[s]: feeder_s[s] for s in np.flatnonzero(~net.may_close)} | needy
    for name, to_mains_s in needy.items():
        if to_mains_s.min() > net.reach_s:
            nearest = net.yards[to_mains_s.argmin()]
            message = (
                f"The nearest main yard that {quoted(name)} can have is {quoted(nearest)}, and trains "
                f"run for {clock(int(to_mains_s.min()))} between them. "
                f"The reach is {clock(int(net.reach_s))}."
            )
            yield Violation(Rule.REACH, (name, nearest), message)


def _too_few_tracks(net: Instance) -> Iterator[Violation]:
    roles = net.may_link.sum(axis=1) + net.may_close
    surely_main = net.may_link.diagonal() & (roles == 1)
    sure_satellites = (net.may_link & (roles == 1)[:, None]).sum(axis=0) - surely_main
    for yard in np.flatnonzero(~net.may_close):
        name = net.yards[yard]
        needed = surely_main.sum() - 1 + sure_satellites[yard] if surely_main[yard] else 0
        needed = needed if net.may_link[yard, yard] else 1
        if needed > net.tracks[yard]:
            message = (
                f"In the fixed hierarchy, {quoted(name)} needs a sorting track for each yard to which "
                f"it forms trains: {needed} or more. It has {net.tracks[yard]:.0f}."
            )
            yield Violation(Rule.SORTING_TRACKS, (name,), message)
    for station in np.flatnonzero(~net.options().any(axis=(1, 2))):
        name = net.stations[station]
        message = f"{quoted(name)} could reach a main yard only through a yard that has no sorting track."
        yield Violation(Rule.SORTING_TRACKS, (name,), message)


def _too_many_wagons(net: Instance) -> Iterator[Violation]:
    traffic = net.sent + net.received
    capacities = np.where(net.options().any(axis=2), net.capacity, -1)
    for station in np.flatnonzero(traffic > capacities.max(axis=1)):
        name, largest = net.stations[station], capacities[station].argmax()
        message = (
            f"{quoted(name)} sends and receives {traffic[station]:,.0f} wagons a day. The largest yard "
            f"that it can belong to, {quoted(net.yards[largest])}, sorts {net.capacity[largest]:,.0f}."
        )
        yield Violation(Rule.YARD_CAPACITY, (name, net.yards[largest]), message)
    usable = np.flatnonzero(net.links().any(axis=1))
    if (capacity := net.capacity[usable].sum()) < net.wagons.sum():
        message = (
            f"All yards together sort {capacity:,.0f} wagons a day, but there are {net.wagons.sum():,.0f}."
        )
        yield Violation(Rule.YARD_CAPACITY, tuple(net.yards[yard] for yard in usable), message)


def _too_late(net: Instance) -> Iterator[Violation]:
    mains = np.asarray(net.options().any(axis=1))
    in_time = (np.dot(mains, ~net.too_late)[net.origin] & mains[net.destination]).any(axis=1)
    for flow in (net.network.flows[index] for index in np.flatnonzero(~in_time)):
        message = (
            f"No direct train can bring wagons from {quoted(flow.origin)} to {quoted(flow.destination)} "
            "in time for delivery on day C."
        )
        yield Violation(Rule.DELIVERY_DAY, (flow.origin, flow.destination), message)
