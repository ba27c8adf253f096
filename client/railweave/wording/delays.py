"""A simulation in words, for the terminal and the report."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from railweave.formats.spelling import short_words
from railweave.formats.times import duration_text
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, DEMAND_KIND_PASSENGER
from railweave.v1.simulate_pb2 import (
    DISTRIBUTION_FIXED,
    DISTURBANCE_PLACE_RUN,
    DISTURBANCE_PLACE_START,
    DISTURBANCE_PLACE_STOP,
    DelayCause,
    Disturbance,
    MissedChange,
    SimulateResponse,
    TrainDelay,
)
from railweave.wording import counted, percent

_STRUCK = {
    DISTURBANCE_PLACE_START: "starts",
    DISTURBANCE_PLACE_RUN: "hours of running",
    DISTURBANCE_PLACE_STOP: "stops",
}


class FigureRow(NamedTuple):
    """One figure. What it does not have is empty."""

    title: str
    before: str
    value: str
    interval: str


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f} min"


def cause_text(cause: int) -> str:
    return short_words(DelayCause.DESCRIPTOR).get(cause, "other")


def change_text(change: MissedChange) -> str:
    noun = {DEMAND_KIND_PASSENGER: "passenger", DEMAND_KIND_FREIGHT: "freight unit"}.get(change.kind)
    return counted(change.amount, noun) if noun else "connection"


def working_name(train: TrainDelay) -> str:
    return f"{train.train} ({train.periods_later:+})" if train.periods_later else train.train


def figure_rows(answer: SimulateResponse) -> Iterator[FigureRow]:
    daily, before = " a day" * bool(answer.disturbances), answer.improvement.before
    shown: tuple[tuple[str, str, Callable[[float], str]], ...] = (
        ("within_3_min", "Trains within 3 min", percent),
        ("within_5_min", "Trains within 5 min", percent),
        ("stops_within_3_min", "Stops within 3 min", percent),
        ("stops_within_5_min", "Stops within 5 min", percent),
        ("arrival_delay_s", f"Delay at the last calls{daily and ', a day'}", minutes),
        ("first_hand_s", "of which first-hand", minutes),
        ("knock_on_s", "of which knock-on", minutes),
        ("missed_connections", f"Connections missed{daily}", _count),
        ("missed_passengers", f"Passengers' changes missed{daily}", _count),
        ("missed_freight_units", f"Freight units' changes missed{daily}", _count),
    )
    for name, title, text in shown:
        now, earlier = getattr(answer.figures, name), getattr(before, name).mean
        if "within" in name and not answer.trains and answer.disturbances:
            continue
        if now.mean or earlier or not name.startswith("missed"):
            interval = f"{text(now.low).removesuffix(' min')} to {text(now.high)}" * (now.low < now.high)
            yield FigureRow(title, text(earlier) * answer.HasField("improvement"), text(now.mean), interval)


def assumptions(answer: SimulateResponse, name: Callable[[str], str]) -> str:
    """`name` gives a station's."""
    if not answer.disturbances:
        return "Only the given delays happen."
    if not answer.trains:
        return "No train runs."
    periods = f" of {answer.periods:,} periods" * (answer.periods > 1)
    struck = "; ".join(_disturbance_text(each, name) for each in answer.disturbances)
    return f"{counted(answer.days, 'random day')}{periods}: {struck}."


def improvement_text(answer: SimulateResponse) -> str:
    found, now = answer.improvement, answer.figures
    if found.before == now and found.objective == found.objective_before:
        return "No retiming within that loss saves any delay, so the timetable is unchanged."
    changes = (
        _change(now.knock_on_s.mean, found.before.knock_on_s.mean, "knock-on delay"),
        _change(now.arrival_delay_s.mean, found.before.arrival_delay_s.mean, "delay in all"),
        _change(found.objective, found.objective_before, "objective"),
    )
    return "The retimed timetable has {} and {}, for {}.".format(*changes)


def _change(now: float, before: float, what: str) -> str:
    if now == before or not before:
        return f"the same {what}" if now == before else f"more {what}"
    return f"{abs(now / before - 1):.1%} {'more' if now > before else 'less'} {what}"


def _count(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def _disturbance_text(disturbance: Disturbance, name: Callable[[str], str]) -> str:
    words = f"{disturbance.chance * 100:g}% of {_STRUCK.get(disturbance.place, 'events')}"
    if disturbance.train_type:
        words += f" of type {disturbance.train_type}"
    if disturbance.station:
        words += (
            f" {'to' if disturbance.place == DISTURBANCE_PLACE_RUN else 'at'} {name(disturbance.station)}"
        )
    average = " on average" * (disturbance.distribution != DISTRIBUTION_FIXED)
    return f"{words} lose {duration_text(disturbance.mean_s)}{average}"
