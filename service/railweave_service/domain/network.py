"""Look-ups into a problem's stations, sections and train types."""

from railweave_service.domain.problem import NO_TYPE, Call, Problem, Running, Section, Train, TrainType
from railweave_service.domain.wording import quoted

# From and to, as station ids: a section in one direction.
Ends = tuple[str, str]


class Network:
    def __init__(self, problem: Problem) -> None:
        self.stations = {station.id: station for station in problem.stations}
        self.types = {train_type.id: train_type for train_type in problem.train_types}
        between: dict[Ends, list[Section]] = {}
        for section in problem.sections:
            ends = section.from_station, section.to_station
            between[ends[::-1]] = between.setdefault(ends, [])
            between[ends].append(section)
        # All the sections between two stations, in the problem's order.
        self.between = {ends: tuple(sections) for ends, sections in between.items()}
        self._running_times = {name: _both_ways(train_type) for name, train_type in self.types.items()}
        self._on_section = {
            (name, time.section, ends): time
            for name, train_type in self.types.items()
            for is_reverse in (True, False)
            for time in train_type.running_times
            if time.section
            for ends in [(time.from_station, time.to_station)[:: -1 if is_reverse else 1]]
        }
        self._quickest = {
            name: dict(times) for name, times in self._running_times.items() if self._on_section
        }
        for (name, _, (start, end)), time in self._on_section.items():
            other = self._quickest[name].get((start, end), time)
            least_s, planned_s = min(time.min_s, other.min_s), min(time.planned_s, other.planned_s)
            self._quickest[name][start, end] = Running.model_construct(
                min_s=least_s, supplement_s=planned_s - least_s
            )

    def name_of(self, station: str) -> str:
        """As a message about trains calls it. One about a field of the request quotes its id."""
        known = self.stations.get(station)
        return quoted(known.name if known and known.name else station)

    def type_of(self, train: Train) -> TrainType:
        return self.types.get(train.type, NO_TYPE)

    def running_times(self, train: Train) -> dict[Ends, Running]:
        """Those of the train's type that name no section; a call's own `running` comes first."""
        return self._running_times.get(train.type, {})

    def quickest_times(self, train: Train) -> dict[Ends, Running]:
        """Lower limits: the least `min_s` and `planned_s` of the train's type on any section."""
        return self._quickest.get(train.type) or self.running_times(train)

    def running(self, train: Train, start: Call, end: Call, section: Section) -> Running | None:
        """The running time that holds for a run on a section."""
        ends = start.station, end.station
        own = end.running or self._on_section.get((train.type, section.id, ends))
        return own or self.running_times(train).get(ends)

    def usable(self, train: Train, start: Call, end: Call) -> list[Section]:
        """The sections that a run may use: those that its call allows, and that it has a running time for."""
        return [
            section
            for section in self.between.get((start.station, end.station), ())
            if (not end.sections or section.id in end.sections) and self.running(train, start, end, section)
        ]


def _both_ways(train_type: TrainType) -> dict[Ends, Running]:
    times = [time for time in train_type.running_times if not time.section]
    return {
        **{(time.to_station, time.from_station): time for time in times},
        **{(time.from_station, time.to_station): time for time in times},
    }
