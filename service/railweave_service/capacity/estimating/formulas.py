"""The paper's formulas, the exact answer to the same question, and a problem to measure them on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from railweave_service.domain.problem import (
    DAY_S,
    Call,
    HeadwayRule,
    Horizon,
    Order,
    Problem,
    RunningTime,
    Section,
    Station,
    Stop,
    Train,
    TrainType,
    Weights,
    Window,
)


def max_paths(headway_s: int, maintenance_s: int) -> int:
    return (DAY_S - maintenance_s) // headway_s


@dataclass(frozen=True)
class Overtaking:
    """One fast train among slow ones that follow each other at the headway, over one section or more."""

    headway_s: int
    arrival_safety_s: int
    departure_safety_s: int
    differences_s: tuple[int, ...]

    @property
    def _safety_s(self) -> int:
        return self.arrival_safety_s + self.departure_safety_s

    @property
    def paper_gap_s(self) -> float:
        """T_D. The formulas for two and three sections are that for n stations, without its mean."""
        differences_s, overtakings = self.differences_s, len(self.differences_s) - 1
        if overtakings in (1, 2):
            gained_s: float = sum(differences_s[:overtakings])
        else:
            gained_s = overtakings * sum(differences_s) / len(differences_s)
        return differences_s[0] + self._safety_s + overtakings * self.headway_s - gained_s

    @property
    def liner_wait_s(self) -> int | None:
        if len(self.differences_s) < 2:
            return None
        return self._safety_s + self.headway_s - self.differences_s[1]

    @property
    def later_start_avoids_overtaking(self) -> bool | None:
        return sum(self.differences_s[:2]) <= self.headway_s if len(self.differences_s) > 1 else None

    @property
    def later_start_s(self) -> int:
        return self.differences_s[0] + self._safety_s

    @property
    def least_gap_s(self) -> int:
        """The fast train may hang back. That pays only as far as it saves an overtaking on some section."""
        gains_s = list(accumulate(self.differences_s[1:]))
        lags_s = {0, *(gain_s % self.headway_s for gain_s in gains_s)}
        return max(self.headway_s, self._safety_s + min(self._need_s(lag_s, gains_s) for lag_s in lags_s))

    def _need_s(self, lag_s: int, gains_s: list[int]) -> int:
        """On each section, the next slow train follows the fast one and all that it has overtaken."""
        need_s, headway_s = self.differences_s[0] + lag_s, self.headway_s
        for before_s, gain_s in zip((0, *gains_s), gains_s, strict=False):
            overtaken = -((lag_s - gain_s) // headway_s)
            need_s = max(need_s, lag_s - before_s + overtaken * headway_s)
        return need_s


_MOST_CALLS = 2000
_LONGEST_S = 2 * DAY_S


def trial_problem(case: Overtaking, stations: Sequence[Station], fast_s: Sequence[int]) -> Problem | None:
    """Its objective is the time from the liner's departure to that of the next slow train, which never waits.

    Enough slow trains run ahead that the fast one cannot reach the first. None if that makes it too large.
    """
    headway_s, gain_s = case.headway_s, sum(case.differences_s)
    ahead = -(-gain_s // headway_s) + 1
    liner_s = ahead * headway_s
    end_s = liner_s + case.later_start_s + headway_s + 2 * gain_s + sum(fast_s)
    if (ahead + 3) * len(stations) > _MOST_CALLS or end_s > _LONGEST_S:
        return None
    route = [station.id for station in stations]
    names = [*(f"slow {number + 1}" for number in range(ahead)), "liner"]
    starts = [Window(earliest_s=n * headway_s, latest_s=n * headway_s) for n in range(len(names))]
    behind_liner = Window(earliest_s=liner_s + case.differences_s[0] + case.arrival_safety_s)
    rules = (
        HeadwayRule(follower_type="fast", headway_s=case.arrival_safety_s),
        HeadwayRule(leader_type="fast", headway_s=case.departure_safety_s),
    )
    headways = {"departure_headway_s": headway_s, "arrival_headway_s": headway_s}
    slow_s = [run_s + difference_s for run_s, difference_s in zip(fast_s, case.differences_s, strict=True)]
    return Problem(
        name="One fast train among slow ones",
        horizon=Horizon(end_s=end_s),
        stations=tuple(Station(id=s.id, name=s.name, km=s.km, headway_rules=rules) for s in stations),
        sections=tuple(Section(from_station=a, to_station=b, **headways) for a, b in pairwise(route)),
        train_types=(_type("slow", route, slow_s), _type("fast", route, fast_s)),
        trains=(
            *(_train(n, "slow", route, start, Stop.OPTIONAL) for n, start in zip(names, starts, strict=True)),
            _train("fast", "fast", route, behind_liner, Stop.NEVER),
            _train("next", "slow", route, Window(preferred_s=liner_s), Stop.NEVER),
        ),
        orders=(
            *(Order(before=(first,), after=(second,)) for first, second in pairwise(names)),
            Order(before=(*names, "fast"), after=("next",)),
        ),
        weights=Weights(travel_time=0),
    )


def _type(name: str, route: Sequence[str], runs_s: Sequence[int]) -> TrainType:
    times = (
        RunningTime(from_station=start, to_station=end, min_s=run_s, max_s=run_s)
        for (start, end), run_s in zip(pairwise(route), runs_s, strict=True)
    )
    return TrainType(id=name, running_times=tuple(times))


def _train(name: str, kind: str, route: Sequence[str], departure: Window, on_the_way: Stop) -> Train:
    calls = (
        Call(station=route[0], stop=Stop.NEVER, departure=departure),
        *(Call(station=station, stop=on_the_way) for station in route[1:-1]),
        Call(station=route[-1], stop=Stop.NEVER),
    )
    return Train(id=name, type=kind, calls=calls)
