"""The network as arrays. i is a station that needs a yard, s its first yard, and k and l are main yards."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave_service.domain.problem import DAY_S, HOUR_S
from railweave_service.train_formation import loading
from railweave_service.train_formation.loading import Reals
from railweave_service.train_formation.network import (
    Network,
    Placement,
    Role,
    Technology,
    TrainTerms,
    possible_roles,
)
from railweave_service.train_formation.ways import YardWays

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

CLOSED = -1


class Choice(NamedTuple):
    """A hierarchy. A working yard is its own station's first yard, and a main yard is its own main yard."""

    yard_of: Indices
    main_of: Indices


class Instance:
    def __init__(self, network: Network, ways: YardWays) -> None:
        self.network, self._ways = network, ways
        self.at_night = network.technology is Technology.NIGHT_JUMP
        placed = {end for flow in network.flows for end in (flow.origin, flow.destination)}
        placed |= {entry.station for entry in network.hierarchy if entry.parent}
        self.stations = [station.id for station in network.stations if station.id in placed]
        self.yards = [yard.station for yard in network.yards]
        index = {name: at for at, name in enumerate(self.stations)}
        # The yards whose own station needs a place, and those stations.
        self.housed = np.array([s for s, name in enumerate(self.yards) if name in index], dtype=np.intp)
        self.homes = np.array([index[self.yards[s]] for s in self.housed], dtype=np.intp)
        self.origin = np.array([index[flow.origin] for flow in network.flows])
        self.destination = np.array([index[flow.destination] for flow in network.flows])
        self.wagons = np.array([flow.wagons for flow in network.flows], dtype=float)
        self.sent, self.received = self.at_ends(self.wagons)
        # No load and no count of tracks can pass these.
        self.capacity = np.minimum(self._per_yard("capacity_wagons"), self.wagons.sum())
        self.tracks = np.minimum(self._per_yard("sorting_tracks"), len(self.yards))
        self._price_pickups()
        self._price_yard_trains()
        self._restrict(index)
        # [amount, flow]: its wagons, then its trainloads by each limit of feeder and of direct trains.
        shares = np.vstack([np.ones_like(self.wagons), self.feeder_shares, self.direct_shares])
        self.amounts: Reals = shares * self.wagons
        self.feeder_rows = range(1, 1 + len(self.feeder_shares))
        self.direct_rows = range(self.feeder_rows.stop, len(shares))

    def at_ends(self, amounts: Reals) -> tuple[Reals, Reals]:
        """The sums of an amount for each flow, by origin and by destination."""
        count = len(self.stations)
        by_origin, by_destination = (
            np.bincount(ends, amounts, count) for ends in (self.origin, self.destination)
        )
        return by_origin.astype(float), by_destination.astype(float)

    def placements(self, choice: Choice) -> list[Placement]:
        entries = {
            name: Placement(station=name, role=Role.BASE_STATION, parent=self.yards[s])
            for name, s in zip(self.stations, choice.yard_of, strict=True)
        }
        for s, (name, k) in enumerate(zip(self.yards, choice.main_of, strict=True)):
            if k == s:
                entries[name] = Placement(station=name, role=Role.MAIN_YARD)
            elif k != CLOSED:
                entries[name] = Placement(station=name, role=Role.SATELLITE, parent=self.yards[k])
        return [entries[station.id] for station in self.network.stations if station.id in entries]

    def _per_yard(self, field: str) -> Reals:
        values = (getattr(yard, field) for yard in self.network.yards)
        return np.array([np.inf if value is None else value for value in values], dtype=float)

    def _runs(self, starts: list[str], ends: list[str], terms: TrainTerms) -> tuple[Reals, Reals]:
        """[start, end]: the seconds and the cost of one train."""
        metres = np.array([[self._ways.metres(start, end) for end in ends] for start in starts])
        costs = (terms.run_cost + terms.km_cost * metres / 1000) * (metres > 0)
        return np.rint(metres * 3.6 / terms.speed_kmh), costs

    def _price_pickups(self) -> None:
        """A station's pick-up trains carry the same wagons to any yard, so their whole cost is known."""
        terms, hour = self.network.pickup_trains, self.network.wagon_hour_cost
        shares = loading.wagon_shares(self.network, terms)
        full = loading.full_train(self.wagons, shares)
        trainloads = np.array([self.at_ends(row * self.wagons) for row in shares]).max(axis=0)
        trains = (
            np.ceil(trainloads - loading.TOLERANCE)
            if self.at_night
            else np.maximum(trainloads, trainloads > 0)
        )
        self.pickup_up_s, up_cost = self._runs(self.stations, self.yards, terms)
        self.pickup_down_s, down_cost = (table.T for table in self._runs(self.yards, self.stations, terms))
        sent, received = self.sent[:, None], self.received[:, None]
        hours = (sent * self.pickup_up_s + received * self.pickup_down_s) / HOUR_S
        if not self.at_night:
            hours += loading.STATION_ACCUMULATION_H * np.minimum(sent, full)
            hours += self._per_yard("accumulation_hours") * np.minimum(received, full)
        self.pickup: Reals = hour * hours + trains[0][:, None] * up_cost + trains[1][:, None] * down_cost
        self.pickup[self.homes, self.housed] = 0

    def _price_yard_trains(self) -> None:
        """Per wagon: `up` and `down` [s, k], `trunk` [k, l], and what turning at s saves of those [s, k].

        Per day: `opening` [s, k], and `per_other_main` [k]. Per train: `feeder_run` and `direct_run`.
        """
        network, frame = self.network, self.network.night_jump
        second, apart = network.wagon_hour_cost / HOUR_S, 1 - np.eye(len(self.yards))
        handling, main_s = self._per_yard("wagon_cost"), self._per_yard("main_sorting_s")
        satellite_s = self._per_yard("satellite_sorting_s")
        self.feeder_s, self.feeder_run = self._runs(self.yards, self.yards, network.feeder_trains)
        direct_s, self.direct_run = self._runs(self.yards, self.yards, network.direct_trains)
        at_satellite = (second * satellite_s + handling)[:, None]
        self.up: Reals = (at_satellite + second * self.feeder_s) * apart
        self.down: Reals = (at_satellite + second * self.feeder_s.T) * apart
        feeder_shares, direct_shares = (
            loading.wagon_shares(network, terms) for terms in (network.feeder_trains, network.direct_trains)
        )
        self.feeder_shares, self.direct_shares = _binding(feeder_shares), _binding(direct_shares)
        filling = network.wagon_hour_cost * self._per_yard("accumulation_hours") * (not self.at_night)
        self.per_other_main: Reals = filling * loading.full_train(self.wagons, direct_shares)
        feeders = (filling[:, None] + filling) * loading.full_train(self.wagons, feeder_shares)
        self.opening: Reals = (self._per_yard("satellite_cost")[:, None] + feeders) * apart
        self.opening += np.diag(self._per_yard("main_cost"))
        if self.at_night:
            arrivals_s = frame.evening_cutoff_s + main_s[:, None] + direct_s
            late = np.vectorize(lambda at_s: loading.days_late(at_s, frame))(arrivals_s) * apart
            trunk_s = (1 + late) * DAY_S + frame.morning_cutoff_s - frame.evening_cutoff_s + main_s
            # A wagon that turns at its satellite waits there for the same morning train.
            saving = (handling[:, None] + handling) * apart
        else:
            late, trunk_s = np.zeros_like(apart), main_s[:, None] + (direct_s + main_s) * apart
            saving = (self.up + self.down - at_satellite + second * main_s + handling) * apart
        self.trunk: Reals = second * trunk_s + handling[:, None] + handling * apart
        self.turn_saving: Reals = saving
        self.too_late: Mask = late > 1

    def _restrict(self, index: dict[str, int]) -> None:
        """`may_attach` [i, s] and `may_link` [s, k] hold the fixed hierarchy; `in_reach` is a rule."""
        roles, yard_index = possible_roles(self.network), {name: s for s, name in enumerate(self.yards)}
        may = {role: np.array([role in roles[name] for name in self.yards]) for role in Role}
        self.may_close: Mask = may[Role.BASE_STATION]
        self.may_link: Mask = may[Role.SATELLITE][:, None] & may[Role.MAIN_YARD]
        self.may_attach: Mask = np.ones((len(self.stations), len(self.yards)), dtype=bool)
        for entry in self.network.hierarchy:
            if entry.parent:
                only = np.arange(len(self.yards)) == yard_index[entry.parent]
                self.may_attach[index[entry.station]] = only
                if entry.station in yard_index:
                    self.may_link[yard_index[entry.station]] &= only
        np.fill_diagonal(self.may_link, may[Role.MAIN_YARD])
        self.may_attach[self.homes[~self.may_close[self.housed]]] = False
        self.may_attach[self.homes, self.housed] = True
        self.may_attach &= self.may_link.any(axis=1)
        self.reach_s = self.network.night_jump.reach_s if self.at_night else np.inf
        self.link_in_reach: Mask = np.maximum(self.feeder_s, self.feeder_s.T) <= self.reach_s
        self.in_reach: Mask = self.running_to_main_s() <= self.reach_s

    def running_to_main_s(self) -> Reals:
        """[i, s, k]: the longer of the two directions."""
        up_s = self.pickup_up_s[:, :, None] + self.feeder_s
        return np.maximum(up_s, self.pickup_down_s[:, :, None] + self.feeder_s.T)

    def links(self) -> Mask:
        """[s, k]: those that a valid plan can have."""
        has_track = (self.tracks >= 1)[:, None] & (self.tracks >= 1) | np.eye(len(self.yards), dtype=bool)
        return self.may_link & self.link_in_reach & has_track

    def options(self) -> Mask:
        """[i, s, k]: those that a valid plan can have."""
        return self.may_attach[:, :, None] & self.links() & self.in_reach


def _binding(shares: Reals) -> Reals:
    """Leaves out a limit that no wagon reaches before another."""
    rows = np.unique(shares, axis=0)
    return rows[[(rows >= row).all(axis=1).sum() == 1 for row in rows]]
