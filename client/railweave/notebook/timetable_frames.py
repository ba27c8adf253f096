"""A timetable joined to its problem, as the tables that a planner asks for. It may break any rule."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave._arguments import as_message, checked
from railweave.formats.spelling import short_words
from railweave.lines import expand
from railweave.notebook.frames import Tables, frame_of
from railweave.timetables.consignments import Consignment, consignments
from railweave.timetables.joins import running_paths
from railweave.v1.check_pb2 import CheckResponse, Violation, WaitCause
from railweave.v1.problem_pb2 import DemandKind, Problem, Train
from railweave.v1.solve_pb2 import HistoryPoint, Result
from railweave.v1.timetable_pb2 import Timetable
from railweave.week import days_of, days_text
from railweave.wording import station_names
from railweave.wording.waits import cause_text


class _TrainRow(NamedTuple):
    train: str
    line: str
    type: str
    days: str
    cancelled: bool
    formation: str
    alternative: str
    origin: str | None = None
    destination: str | None = None
    departure_s: int | None = None
    arrival_s: int | None = None
    journey_time_s: int | None = None
    stops: int | None = None


class _CallRow(NamedTuple):
    train: str
    call: int
    station: str
    station_name: str
    km: float | None
    arrival_s: int
    departure_s: int
    stops: bool
    dwell_s: int
    running_time_s: int | None
    track: str
    section: str
    wrong_line: bool


class _DemandRow(NamedTuple):
    demand: str
    kind: str | None
    origin: str
    destination: str
    amount: int
    carried: int
    left_behind: int
    trains: tuple[str, ...]
    departure_s: int | None
    arrival_s: int | None
    deadline_s: int | None
    spare_s: int | None
    reason: str


class _LoadRow(NamedTuple):
    demand: str
    journey: int
    leg: int
    train: str
    amount: int
    from_station: str
    to_station: str
    departure_s: int
    arrival_s: int
    loading_start_s: int | None
    unloading_end_s: int | None
    board_call: int
    alight_call: int


class _WaitRow(NamedTuple):
    train: str
    call: int
    station: str
    start_s: int
    end_s: int
    duration_s: int
    cause: str
    other_train: str
    demand: str
    text: str


@checked
def timetable_tables(
    problem: Problem, timetable: Timetable | Result, verdict: CheckResponse | None = None
) -> Tables:
    """The DataFrames `trains`, `calls`, `demands` and `loads`. A Result adds the search's `history`.

    Args:
        verdict: What `Client.check` says of the timetable. It adds `violations`. With `explain`, it also
            adds `waits` and the repetition that each load rides.

    Raises:
        ValueError: If a Result has no timetable, or the verdict is seen to be on another.
        ModuleNotFoundError: If pandas is not installed.
    """
    result = timetable if isinstance(timetable, Result) else None
    problem, timetable = expand(problem), as_message(timetable, Timetable)
    carried = consignments(problem, timetable, verdict)
    frames = {
        "trains": frame_of(_TrainRow, _trains(problem, timetable)),
        "calls": frame_of(_CallRow, _calls(problem, timetable)),
        "demands": frame_of(_DemandRow, _demands(carried, result or Result())),
        "loads": frame_of(_LoadRow, _loads(carried)),
    }
    if verdict is not None and verdict.explained:
        frames["waits"] = frame_of(_WaitRow, _waits(problem, timetable, verdict))
    if verdict is not None:
        frames["violations"] = violations = frame_of(Violation, verdict.violations)
        # There, 0 says that the rule is about something else.
        for name in ("missing", "missing_amount"):
            violations[name] = violations[name].where(violations[name].astype(bool))
    if result is not None:
        frames["history"] = frame_of(HistoryPoint, result.history)
    return Tables(frames)


def _trains(problem: Problem, timetable: Timetable) -> Iterator[_TrainRow]:
    trains = {train.id: train for train in problem.trains}
    for path in timetable.paths:
        train = trains.get(path.train, Train())
        days = days_text(days_of(train.days))
        row = _TrainRow(
            path.train, train.line, train.type, days, path.cancelled, path.formation, path.alternative
        )
        if path.calls and not path.cancelled:
            first, last = path.calls[0], path.calls[-1]
            row = row._replace(
                origin=first.station,
                destination=last.station,
                departure_s=first.departure_s,
                arrival_s=last.arrival_s,
                journey_time_s=last.arrival_s - first.departure_s,
                stops=sum(call.stops for call in path.calls[1:-1]),
            )
        yield row


def _calls(problem: Problem, timetable: Timetable) -> Iterator[_CallRow]:
    names = station_names(problem)
    kms = {station.id: station.km for station in problem.stations if station.HasField("km")}
    for train, path in running_paths(timetable).items():
        for index, call in enumerate(path.calls):
            yield _CallRow(
                train=train,
                call=index,
                station=call.station,
                station_name=names.get(call.station, call.station),
                km=kms.get(call.station),
                arrival_s=call.arrival_s,
                departure_s=call.departure_s,
                stops=call.stops,
                dwell_s=call.departure_s - call.arrival_s,
                running_time_s=call.arrival_s - path.calls[index - 1].departure_s if index else None,
                track=call.track,
                section=call.section,
                wrong_line=call.wrong_line,
            )


def _demands(carried: Sequence[Consignment], result: Result) -> Iterator[_DemandRow]:
    reasons = {each.demand: each.message for each in result.omissions}
    for each in carried:
        demand, journeys = each.demand, each.journeys
        deadlines = filter(None, (each.deadline(rides[-1]) for rides in journeys))
        deadline_s, spare_s = min(deadlines, key=lambda pair: pair[1] or 0, default=(each.latest_s, None))
        yield _DemandRow(
            demand=demand.id,
            kind=short_words(DemandKind.DESCRIPTOR).get(demand.kind),
            origin=demand.origin,
            destination=demand.destination,
            amount=demand.amount,
            carried=each.carried,
            left_behind=each.left_behind,
            trains=tuple(dict.fromkeys(ride.train for rides in journeys for ride in rides)),
            departure_s=min((rides[0].departure_s for rides in journeys), default=None),
            arrival_s=max((rides[-1].arrival_s for rides in journeys), default=None),
            deadline_s=deadline_s,
            spare_s=spare_s,
            reason=reasons.get(demand.id, ""),
        )


def _loads(carried: Sequence[Consignment]) -> Iterator[_LoadRow]:
    for each in carried:
        for journey, rides in enumerate(each.journeys):
            for leg, ride in enumerate(rides):
                fields = {name: value for name, value in ride._asdict().items() if name in _LoadRow._fields}
                yield _LoadRow(journey=journey, leg=leg, **fields)


def _waits(problem: Problem, timetable: Timetable, verdict: CheckResponse) -> Iterator[_WaitRow]:
    names, paths = station_names(problem), running_paths(timetable)
    for wait in verdict.waits:
        calls = paths[wait.train].calls if wait.train in paths else ()
        if wait.call >= len(calls):
            raise ValueError(f"verdict: it is on another timetable, in which {wait.train!r} runs differently")
        yield _WaitRow(
            train=wait.train,
            call=wait.call,
            station=calls[wait.call].station,
            start_s=wait.start_s,
            end_s=wait.end_s,
            duration_s=wait.end_s - wait.start_s,
            cause=short_words(WaitCause.DESCRIPTOR).get(wait.cause, str(wait.cause)),
            other_train=wait.other_train,
            demand=wait.demand,
            text=cause_text(wait, lambda station: names.get(station, station)),
        )
