"""railweave simulate"""

from dataclasses import dataclass
from typing import Any, Unpack

import click

from railweave import write_json
from railweave._methods.timetabling import SimulateKeywords
from railweave._requests import enum_words
from railweave.formats.contents import Content
from railweave.v1.problem_pb2 import Problem
from railweave.v1.replan_pb2 import Delay
from railweave.v1.simulate_pb2 import Distribution, Disturbance, DisturbancePlace, SimulateResponse
from railweave.v1.timetable_pb2 import Timetable
from railweave_cli import values
from railweave_cli.command import Command
from railweave_cli.corridor import corridors_of, station_id
from railweave_cli.delivery import show_answer
from railweave_cli.file_types import HTML, RESULT, JsonOutput
from railweave_cli.flags import (
    bundled,
    day_flag,
    duration_flag,
    full_flag,
    json_flag,
    phrase_flag,
    plot_flag,
    problem_argument,
    repeated_flag,
    result_argument,
)
from railweave_cli.outputs import draw, write
from railweave_cli.session import Session, session_flags
from railweave_cli.views.delays import delay_lines

_PLACES, _DISTRIBUTIONS = enum_words(DisturbancePlace.DESCRIPTOR), enum_words(Distribution.DESCRIPTOR)
_DISTURBANCE = click.Choice(_PLACES), values.percent, values.duration


class _Outcome(JsonOutput):
    """The improved timetable where there is one, and otherwise the response."""

    def may_replace(self, path: str, content: Content) -> bool:
        is_timetable = click.get_current_context().params["improve"] is not None
        return RESULT.may_replace(path, content) if is_timetable else super().may_replace(path, content)


@dataclass
class _Troubles:
    delay: tuple[tuple[str, int], ...]
    delay_at: tuple[tuple[str, str, int], ...]
    disturb: tuple[tuple[str, float, int], ...]
    disturb_type: tuple[tuple[str, str, float, int], ...]
    disturb_at: tuple[tuple[str, str, float, int], ...]
    distribution: str | None

    def fields(self, problem: Problem, timetable: Timetable, session: Session) -> SimulateKeywords:
        """Notes the flag behind each entry, for the errors."""
        delays, disturbances = list[Delay](), list[Disturbance]()
        corridors = corridors_of(problem, timetable) if self.delay_at or self.disturb_at else None

        def station(name: str, flag: str) -> str:
            return station_id(corridors, name, flag) if corridors else name

        def delay(words: str, **fields: Any) -> None:
            session.sources[f"delays[{len(delays)}]"] = words
            delays.append(Delay(**fields))

        def disturb(words: str, place: str, chance: float, mean_s: int, **fields: Any) -> None:
            session.sources[f"disturbances[{len(disturbances)}]"] = f"{words} {place}"
            fields |= {"place": _PLACES[place], "distribution": _DISTRIBUTIONS.get(self.distribution or "")}
            disturbances.append(Disturbance(chance=chance, mean_s=mean_s, **fields))

        for train, delay_s in self.delay:
            delay(f"--delay {train}", train=train, delay_s=delay_s)
        for train, at, delay_s in self.delay_at:
            delay(f"--delay-at {train} {at}", train=train, station=station(at, "--delay-at"), delay_s=delay_s)
        for each in self.disturb:
            disturb("--disturb", *each)
        for kind, place, chance, mean_s in self.disturb_type:
            disturb(f"--disturb-type {kind}", place, chance, mean_s, train_type=kind)
        for at, place, chance, mean_s in self.disturb_at:
            disturb(f"--disturb-at {at}", place, chance, mean_s, station=station(at, "--disturb-at"))
        if self.distribution and not disturbances:
            raise click.UsageError(
                "--distribution shapes the disturbances that you state: give --disturb too."
            )
        return {"delays": delays, "disturbances": disturbances}


@click.command(cls=Command)
@problem_argument
@result_argument
@bundled(
    "troubles",
    _Troubles,
    phrase_flag(
        "--delay", "TRAIN DURATION", "The train is this late, such as 10min, at its first departure."
    ),
    phrase_flag("--delay-at", "TRAIN STATION DURATION", "The train is this late at that station."),
    repeated_flag(
        "--disturb",
        metavar="PLACE PERCENT DURATION",
        type=_DISTURBANCE,
        help="So many of each start, stop or hour of run lose this much on average.",
        default="start 25% 4min, run 25% 3min and stop 10% 1min",
    ),
    repeated_flag(
        "--disturb-type",
        metavar="TYPE PLACE PERCENT DURATION",
        type=(str, *_DISTURBANCE),
        help="The same, for trains of one type.",
    ),
    repeated_flag(
        "--disturb-at",
        metavar="STATION PLACE PERCENT DURATION",
        type=(str, *_DISTURBANCE),
        help="The same, at one station or on the runs to it.",
    ),
    click.option(
        "--distribution",
        type=click.Choice(_DISTRIBUTIONS),
        help="Of the stated disturbances' lengths. Default: exponential.",
    ),
)
@click.option(
    "--days", metavar="N", type=values.whole, help="How many to draw. Default: 1000, or none with --delay."
)
@click.option("--seed", metavar="N", type=values.whole, help="Seeds the random days. Default: 0.")
@duration_flag("--longest-hold", "How late a train may leave to hold a connection. Default: no limit.")
@day_flag("The day to simulate, where trains have days.")
@click.option(
    "--periods",
    metavar="N",
    type=values.whole,
    help="How many of a repeating timetable make a day. Default: those of 24 hours, up to 96.",
)
@click.option(
    "--improve",
    metavar="PERCENT",
    type=values.percent,
    help="Move slack to where it saves most delay, for at most this much more objective, such as 2%.",
)
@click.option(
    "--out",
    metavar="FILE.json",
    type=_Outcome(SimulateResponse),
    help="Write the SimulateResponse, or with --improve the new timetable.",
)
@plot_flag("where the trains are late")
@click.option(
    "--report", metavar="FILE.html", type=HTML, help="Write the timetable's report, with its delays."
)
@json_flag("the SimulateResponse")
@full_flag("every train, place, pair and connection")
@session_flags
def simulate(
    problem_file: str,
    result_file: str,
    troubles: _Troubles,
    out: str | None,
    plot: str | None,
    report: str | None,
    as_json: bool,
    full: bool,
    session: Session,
    **keywords: Unpack[SimulateKeywords],
) -> None:
    """Spread delays through a timetable.

    It measures punctuality on 1,000 random days, or follows the delays that you give. Trains keep their order
    and never leave early. PROBLEM and RESULT are as for check, and the timetable must be valid.
    """
    with session:
        problem, timetable = session.read(problem_file, result_file)
        keywords.update(troubles.fields(problem, timetable, session))
        answer = session.client.simulate(problem, timetable, **keywords)
        if is_improved := answer.HasField("improvement"):
            timetable = answer.improvement.timetable
        verdict = session.client.check(problem, timetable, explain=True) if report else None
    try:
        write(out, lambda path: write_json(timetable if is_improved else answer, path))
    finally:
        show_answer(answer, delay_lines(problem, answer, full=full), session.sources, as_json=as_json)
    if plot:
        from railweave.report.delays import render_delays

        draw(plot, lambda kind: render_delays(problem, timetable, answer, kind))
    if verdict:
        from railweave.report import write_report

        write(report, lambda path: write_report(problem, timetable, verdict, path, simulation=answer))
