"""Look-ups into a problem's stations, sections and train types."""

from railweave_service.domain.problem import NO_TYPE, Problem, Running, Section, Train, TrainType
from railweave_service.domain.wording import quoted

# From and to, as station ids: a section in one direction.
Ends = tuple[str, str]


class Network:
    def __init__(self, problem: Problem) -> None:
        self.stations = {station.id: station for station in problem.stations}
        self.types = {train_type.id: train_type for train_type in problem.train_types}
        self.sections: dict[Ends, Section] = {}
        for section in problem.sections:
            self.sections[section.from_station, section.to_station] = section
            self.sections[section.to_station, section.from_station] = section
        self._running_times = {name: _both_ways(train_type) for name, train_type in self.types.items()}

    def name_of(self, station: str) -> str:
        """As a message about trains calls it. One about a field of the request quotes its id."""
        known = self.stations.get(station)
        return quoted(known.name if known and known.name else station)

    def type_of(self, train: Train) -> TrainType:
        return self.types.get(train.type, NO_TYPE)

    def running_times(self, train: Train) -> dict[Ends, Running]:
        """Those of the train's type; a call's own `running` comes first."""
        return self._running_times.get(train.type, {})


def _both_ways(train_type: TrainType) -> dict[Ends, Running]:
    times = train_type.running_times
    return {
        **{(time.to_station, time.from_station): time for time in times},
        **{(time.from_station, time.to_station): time for time in times},
    }
