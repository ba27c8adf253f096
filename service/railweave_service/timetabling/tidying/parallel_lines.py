"""Hands out parallel lines again, at the same times, so that trains and series keep to one.

Sections carry no line's name. Those that stand in the same place among their parallels count as one line.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import Plan, plan_of, running_paths
from railweave_service.timetabling.plan.occupancy import Occupancy
from railweave_service.timetabling.tidying.platforms import series_members

# Of a run: on the wrong line, off its series' line, on another line than the run before, and moved at all.
_WRONG, _STRAY, _HOP, _MOVED = 1e6, 1e3, 1.0, 1e-3
# One train's move can make room for another's.
_PASSES = 2
_SECONDS_PER_RUN = 3e-5


def on_steady_lines(
    instance: Instance, plan: Plan, budget: Budget, trains: Collection[int] | None = None
) -> Plan:
    """Of these trains, or of all. A run on its preferred section stays there, so the plan costs no more."""
    paths = running_paths(plan)
    movable = {train for train, path in paths.items() if path.lines and (trains is None or train in trains)}
    if not movable or not (places := _places(instance)):
        return plan
    series = [members for each in series_members(instance, plan) if (members := sorted(movable & {*each}))]
    singles = sorted(movable.difference(*series))
    chooser = _Chooser(instance, Occupancy(instance, paths), places)
    for _ in range(_PASSES):
        before = chooser.occupancy.paths.copy()
        for members in (*series, *([train] for train in singles)):
            if not budget.is_over:
                chooser.settle(members)
                budget.charge(_SECONDS_PER_RUN * len(members) * len(paths[members[0]].lines))
        if chooser.occupancy.paths == before:
            break
    return plan_of(instance, chooser.occupancy.paths, plan.loads)


def _places(instance: Instance) -> dict[str, int]:
    """By id, of the sections that have parallels."""
    between = defaultdict(list)
    for section in instance.problem.sections:
        between[frozenset((section.from_station, section.to_station))].append(section.id)
    return {name: place for names in between.values() if names[1:] for place, name in enumerate(names)}


class _Chooser:
    def __init__(self, instance: Instance, occupancy: Occupancy, places: Mapping[str, int]) -> None:
        self._instance, self.occupancy, self._places = instance, occupancy, places

    def settle(self, members: Sequence[int]) -> None:
        """The trains have the same stations."""
        options = [self._options(train) for train in members]
        common = []
        for run in zip(*options, strict=True):
            able = Counter(place for each in run for place in each)
            prices = {place: sum(each[place][0] for each in run if place in each) for place in able}
            common.append({place: prices[place] - _STRAY * able[place] for place in able})
        targets = _steadiest(common)
        for train, own in zip(members, options, strict=True):
            # Those before it may have taken a line that was free.
            own = own if train == members[0] else self._options(train)
            strays = [
                {place: price + _STRAY * (place != target) for place, (price, _) in run.items()}
                for run, target in zip(own, targets, strict=True)
            ]
            lines = tuple(run[place][1] for run, place in zip(own, _steadiest(strays), strict=True))
            if lines != (path := self.occupancy.paths[train]).lines:
                self.occupancy.put(train, path._replace(lines=lines))

    def _options(self, train: int) -> list[dict[int | None, tuple[float, int]]]:
        """By run and place, which is None with no parallel: the price and the index of a line."""
        spec, options = self._instance.trains[train], []
        for run, own in enumerate(self.occupancy.paths[train].lines):
            lines, mate = spec.runs[run].lines, spec.calls[run].mate
            has_choice = len(lines) > 1 and not (mate and mate.runs_on and mate.train in self.occupancy.paths)
            free = self.occupancy.free_lines(train, run) if has_choice else []
            no_dearer = [at for at in (*free, own) if lines[at].is_change <= lines[own].is_change]
            prices = {at: _WRONG * lines[at].is_wrong + _MOVED * (at != own) for at in no_dearer}
            options.append({self._places.get(lines[at].section): (prices[at], at) for at in no_dearer})
        return options


def _steadiest(prices: Sequence[Mapping[int | None, float]]) -> tuple[int | None, ...]:
    """A place for each run, with the least sum of these prices and of hops."""
    ways: list[tuple[float, tuple[int | None, ...]]] = [(0.0, (None,))]
    for run in prices:
        ways = [
            min(
                ((cost + price + _HOP * (way[-1] not in (None, place)), (*way, place)) for cost, way in ways),
                key=lambda each: each[0],
            )
            for place, price in run.items()
        ]
    return min(ways, key=lambda each: each[0])[1][1:]
