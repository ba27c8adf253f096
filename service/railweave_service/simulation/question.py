"""What is asked, with the field names and meanings of simulate.proto."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from railweave_service.domain.days import WEEKDAYS, WHOLE_WEEK, days_of, has_days, in_words
from railweave_service.domain.findings import Code, Finding, InvalidRequestError
from railweave_service.domain.limits import AtMost
from railweave_service.domain.problem import Id, Positive, Problem, UpToADay, Value, Weekday, Whole
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.wording import quoted

USUAL_DAYS, MAX_DAYS = 1000, 100_000
MAX_DISTURBANCES = 100

Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]


class DisturbancePlace(StrEnum):
    START = "DISTURBANCE_PLACE_START"
    RUN = "DISTURBANCE_PLACE_RUN"
    STOP = "DISTURBANCE_PLACE_STOP"


class Distribution(StrEnum):
    EXPONENTIAL = "DISTRIBUTION_EXPONENTIAL"
    LOGNORMAL = "DISTRIBUTION_LOGNORMAL"
    FIXED = "DISTRIBUTION_FIXED"


class Disturbance(Value):
    place: DisturbancePlace
    chance: Share = 0
    mean_s: UpToADay = 0
    distribution: Distribution = Distribution.EXPONENTIAL
    train_type: str = ""
    station: str = ""


USUAL_DISTURBANCES = (
    Disturbance(place=DisturbancePlace.START, chance=0.25, mean_s=240),
    Disturbance(place=DisturbancePlace.RUN, chance=0.25, mean_s=180),
    Disturbance(place=DisturbancePlace.STOP, chance=0.1, mean_s=60),
)


class Delay(Value):
    train: Id
    station: str = ""
    visit: Positive | None = None
    delay_s: UpToADay = 0


class Question(Value):
    delays: Annotated[tuple[Delay, ...], AtMost("max_trains", "delays")] = ()
    days: Annotated[int, Field(gt=0, le=MAX_DAYS)] | None = None
    disturbances: Annotated[tuple[Disturbance, ...], AtMost(MAX_DISTURBANCES, "disturbances")] = ()
    seed: Whole = 0
    longest_hold_s: UpToADay | None = None
    day: Weekday | None = None
    periods: Positive | None = None
    improve: Share | None = None

    @property
    def drawn(self) -> tuple[Disturbance, ...]:
        """Empty if only the given delays happen."""
        return self.disturbances or (() if self.delays and not self.days else USUAL_DISTURBANCES)


def check_question(found: Collector, question: Question, problem: Problem) -> None:
    """For the errors that need no timetable."""
    trains = Ids(found, Code.UNKNOWN_TRAIN, {train.id for train in problem.trains}, "There is no train {}.")
    types = Ids(
        found,
        Code.UNKNOWN_TRAIN_TYPE,
        {each.id for each in problem.train_types},
        "There is no train type {}.",
    )
    stations = Ids(
        found, Code.UNKNOWN_STATION, {station.id for station in problem.stations}, "There is no station {}."
    )
    for at, delay in enumerate(question.delays):
        trains.refer(f"delays[{at}].train", delay.train)
        if delay.station:
            stations.refer(f"delays[{at}].station", delay.station)
        if delay.visit and not delay.station:
            message = "A visit counts the calls at one station. Name the station."
            found.error(Code.INAPPLICABLE_FIELD, f"delays[{at}].visit", delay.visit, message)
    for at, disturbance in enumerate(question.disturbances):
        if disturbance.train_type:
            types.refer(f"disturbances[{at}].train_type", disturbance.train_type)
        if disturbance.station:
            stations.refer(f"disturbances[{at}].station", disturbance.station)
    if question.periods and (not problem.period_s or has_days(problem)):
        message = "Only a timetable that repeats, and has no days of operation, has periods to count."
        found.error(Code.INAPPLICABLE_FIELD, "periods", question.periods, message)


def delayed_events(question: Question, problem: Problem, timetable: Timetable) -> list[int]:
    """For each given delay, the place of its event in its train. The timetable must be valid."""
    paths, events, found = {path.train: path for path in timetable.paths}, [], Collector()
    for at, delay in enumerate(question.delays):
        match _event(delay, paths[delay.train], problem.now_s or 0):
            case int(event):
                events.append(event)
            case code, message:
                found.error(code, f"delays[{at}]", delay.train, message)
    found.refuse()
    return events


def _event(delay: Delay, path: Path, now_s: int) -> int | tuple[Code, str]:
    train, station, last = quoted(delay.train), quoted(delay.station), len(path.calls) - 1
    if path.cancelled:
        return Code.NO_SUCH_CALL, f"{train} is cancelled, so it cannot be late."
    times_s = [time_s for call in path.calls for time_s in call[1:3]]
    if not delay.station:
        event = next((each for each in range(1, 2 * last) if times_s[each] >= now_s), 2 * last)
    else:
        visits = [at for at, call in enumerate(path.calls) if call.station == delay.station]
        if len(visits) < (delay.visit or 1):
            return Code.NO_SUCH_CALL, f"{train} has no {'such ' * bool(visits)}call at {station}."
        if len(visits) > 1 and not delay.visit:
            return Code.AMBIGUOUS_CALL, f"{train} calls {len(visits)} times at {station}. Give the visit."
        at = visits[(delay.visit or 1) - 1]
        event = 2 * at + (at == 0 or (at < last and path.calls[at].stops))
    if times_s[event] < now_s:
        return (
            Code.ALREADY_HAPPENED,
            f"{train} is already past that point, so it cannot be late there.",
        )
    return event


def day_of_delays(question: Question, problem: Problem) -> int:
    """The one that is asked for, or else the first on which all the late trains run. 0 is Monday."""
    trains, days = {train.id: train for train in problem.trains}, WHOLE_WEEK
    if question.day:
        days = frozenset([WEEKDAYS.index(question.day)])
    for at, delay in enumerate(question.delays):
        if not days & (own := days_of(trains[delay.train])):
            message = (
                f"{quoted(delay.train)} runs on {in_words(own)}, while the delays fall on {in_words(days)}."
            )
            raise InvalidRequestError(
                [Finding.of(Code.MISMATCHED_DAYS, f"delays[{at}]", delay.train, message)]
            )
        days &= own
    return min(days)
