"""Makes large problems out of the corridor cases, which have no orders."""

from collections.abc import Sequence

from railweave import Problem, Timetable, Window
from railweave_service.domain.problem import DAY_S


def over_days(days: Sequence[Problem]) -> Problem:
    """Each problem's trains and demands on a day of its own, all on the first one's line."""
    whole = Problem()
    whole.CopyFrom(days[0])
    del whole.trains[:], whole.demands[:]
    for number, day in enumerate(days):
        later = Problem(trains=day.trains, demands=day.demands)
        _mark_traffic(later, f"/{number}")
        windows = [w for train in later.trains for c in train.calls for w in (c.arrival, c.departure)]
        for window in windows + [w for d in later.demands for w in (d.arrival, d.departure)]:
            _shift(window, number * DAY_S)
        whole.MergeFrom(later)
        whole.horizon.end_s = day.horizon.end_s + number * DAY_S
    return whole


def side_by_side(problem: Problem, timetable: Timetable, copies: int) -> tuple[Problem, Timetable]:
    """Copies of a line and its timetable that share nothing, so that the timetable stays valid."""
    whole = Problem()
    timetables = Timetable()
    for number in range(copies):
        line, mark = Problem(), f"/{number}"
        line.CopyFrom(problem)
        _mark_traffic(line, mark)
        _mark_network(line, mark)
        whole.MergeFrom(line)
        timetables.MergeFrom(_marked_timetable(timetable, mark))
    return whole, timetables


def _shift(window: Window, seconds: int) -> None:
    for field, time_s in window.ListFields():
        setattr(window, field.name, time_s + seconds)


def _mark(messages: Sequence[object], mark: str, *fields: str) -> None:
    for message in messages:
        for field in fields:
            if name := getattr(message, field):
                setattr(message, field, name + mark)


def _mark_traffic(problem: Problem, mark: str) -> None:
    _mark([*problem.trains, *problem.demands], mark, "id")


def _mark_network(problem: Problem, mark: str) -> None:
    _mark([*problem.stations, *problem.sections, *problem.train_types], mark, "id")
    _mark(problem.sections, mark, "from_station", "to_station")
    _mark(problem.demands, mark, "origin", "destination")
    _mark(problem.trains, mark, "type")
    for station in problem.stations:
        _mark(station.headway_rules, mark, "leader_type", "follower_type")
        for track in station.tracks:
            track.toward[:] = [name + mark for name in track.toward]
    for train_type in problem.train_types:
        _mark(train_type.running_times, mark, "from_station", "to_station")
    for train in problem.trains:
        _mark(train.calls, mark, "station")


def _marked_timetable(timetable: Timetable, mark: str) -> Timetable:
    marked = Timetable(paths=timetable.paths, loads=timetable.loads)
    _mark(marked.paths, mark, "train")
    _mark(marked.loads, mark, "train", "demand")
    for path in marked.paths:
        _mark(path.calls, mark, "station")
    return marked
