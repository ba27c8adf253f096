"""What boards and alights at each call, and when its freight is handled."""

import math
from collections import defaultdict

from railweave_service.checking.paths import Paths
from railweave_service.domain.network import Network
from railweave_service.domain.problem import HANDLING_TOLERANCE_S, DemandKind
from railweave_service.domain.timetable import Load, TimedCall


class Exchange:
    """How much of one kind of demand boards and alights from a train, by call."""

    def __init__(self) -> None:
        self.boarding: dict[int, int] = defaultdict(int)
        self.alighting: dict[int, int] = defaultdict(int)


class Exchanges:
    """Its times are of the repetition that a load rides, and can be asked for once all have been entered."""

    def __init__(self, network: Network, step_s: int, period_s: int, paths: Paths) -> None:
        self._period_s = period_s
        self._stations, self._step_s, self._running = network.stations, step_s, paths.running
        self.by_train: dict[tuple[str, DemandKind], Exchange] = defaultdict(Exchange)

    def boarding_call(self, load: Load) -> TimedCall:
        return (
            self._running[load.train][1]
            .calls[load.board_call]
            .later((load.periods_later or 0) * self._period_s)
        )

    def alighting_call(self, load: Load) -> TimedCall:
        return (
            self._running[load.train][1]
            .calls[load.alight_call]
            .later((load.periods_later or 0) * self._period_s)
        )

    def loading_start_s(self, load: Load) -> int:
        return self.boarding_call(load).departure_s - self.loading_s(load)

    def loading_s(self, load: Load) -> int:
        call = self.boarding_call(load)
        units = self.by_train[load.train, DemandKind.FREIGHT].boarding[load.board_call]
        return self._rounded_s(units * self._stations[call.station].load_s_per_unit)

    def unloading_end_s(self, load: Load) -> int:
        call = self.alighting_call(load)
        units = self.by_train[load.train, DemandKind.FREIGHT].alighting[load.alight_call]
        return call.arrival_s + self._rounded_s(units * self._stations[call.station].unload_s_per_unit)

    def _rounded_s(self, needed_s: float) -> int:
        return max(0, math.ceil((needed_s - HANDLING_TOLERANCE_S) / self._step_s)) * self._step_s
