"""railweave running-time run"""

from collections.abc import Iterator

import click
from rich.text import Text

from railweave.formats.spelling import short_words
from railweave.formats.tables.page_writing import csv_bytes
from railweave.formats.times import stopwatch_text
from railweave.running_time import DrivingPhase, SimulateRunResponse
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.commands.running_time.inputs import (
    CaseReader,
    freight_flag,
    mass_model_flag,
    passengers_flag,
    reader_flags,
    sets_flag,
    target_speed_flag,
)
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.flags import csv_flag, file_argument
from railweave_cli.outputs import draw, write_content
from railweave_cli.session import Session, session_flags
from railweave_cli.views.layout import heading, remark, table

_PROFILE_NUMBERS = ("position_m", "time_s", "speed_kmh", "limit_kmh", "height_m", "traction_energy_kwh")


@click.command(cls=Command)
@file_argument("TRAIN")
@file_argument("LINE")
@reader_flags
@sets_flag
@passengers_flag
@freight_flag
@mass_model_flag
@target_speed_flag
@click.option("--reverse", is_flag=True, help="Run from the last station to the first.")
@csv_flag("Write the speed profile.", *_PROFILE_NUMBERS[:3])
@delivery_flags(SimulateRunResponse, "speed, height and energy")
@session_flags
def run(
    train_file: str,
    line_file: str,
    reader: CaseReader,
    mass_model: str,
    target_speed_kmh: float | None,
    reverse: bool,
    csv_file: str | None,
    delivery: Delivery,
    session: Session,
    **changes: float | None,
) -> None:
    """Simulate one run: times, speed profile and energy.

    If the train stalls or cannot brake, the error says where, and the exit status is 2.
    """
    with session:
        stock, line, title = reader.read(session, train_file, line_file, changes)
        answer = session.client.simulate_run(
            stock, line, mass_model=mass_model, target_speed_kmh=target_speed_kmh, reverse=reverse
        )
    delivery.deliver(answer, _lines(title, answer), session.sources)
    if csv_file:
        write_content(csv_file, _profile_csv(answer))
    if delivery.plot:
        # Matplotlib is slow to load, and `railweave --help` imports this module.
        from railweave.running_time.plots import render_run

        draw(delivery.plot, lambda kind: render_run(answer, title, kind))


def _lines(title: str, run: SimulateRunResponse) -> Iterator[Text]:
    yield terminal.plain(title, "bold")
    facts = [
        ("Running time", f"{stopwatch_text(run.running_time_s)} ({run.running_time_s:,.1f} s)"),
        ("With dwell", stopwatch_text(run.journey_time_s) * (run.journey_time_s > run.running_time_s)),
        ("Distance", f"{run.distance_m / 1000:,.3f} km"),
        (
            "Speed",
            f"{3.6 * run.distance_m / run.running_time_s:.1f} km/h mean, {run.top_speed_kmh:.1f} km/h top",
        ),
        ("Energy", f"{run.traction_energy_kwh:,.1f} kWh traction, {run.braking_energy_kwh:,.1f} kWh braking"),
        ("Train", f"{run.mass_t:,.1f} t loaded, {run.length_m:,.1f} m"),
    ]
    yield from table((), [fact for fact in facts if fact[1]])
    yield from _station_lines(run)
    if run.markers:
        yield from _marker_lines(run)


def _station_lines(run: SimulateRunResponse) -> Iterator[Text]:
    yield from heading("Stations")
    last = len(run.stations) - 1
    stations = [
        (
            time.station,
            f"{time.position_m / 1000:.3f}",
            stopwatch_text(time.arrival_s) if index == last or (index and time.stops) else "",
            stopwatch_text(time.departure_s) if index < last else "",
            "" if time.stops else f"{time.speed_kmh:.0f}",
            f"{time.traction_energy_kwh:,.1f}",
        )
        for index, time in enumerate(run.stations)
    ]
    yield from table(
        ("Station", "km", "Arrival", "Departure", "Passes at km/h", "kWh"), stations, range(1, 6)
    )


def _marker_lines(run: SimulateRunResponse) -> Iterator[Text]:
    yield from heading("Markers")
    rows = [
        (
            time.name,
            f"{time.position_m / 1000:.3f}",
            *(
                (stopwatch_text(time.time_s), f"{time.speed_kmh:.1f}")
                if time.HasField("time_s")
                else ("-", "-")
            ),
        )
        for time in run.markers
    ]
    yield from table(("Marker", "km", "Time", "km/h"), rows, range(1, 4))
    if not all(time.HasField("time_s") for time in run.markers):
        yield remark("A dash: the train is not there during its run.")


def _profile_csv(run: SimulateRunResponse) -> bytes:
    phases = short_words(DrivingPhase.DESCRIPTOR)
    rows = (
        [*(round(getattr(point, name), 3) + 0.0 for name in _PROFILE_NUMBERS), phases.get(point.phase, "")]
        for point in run.profile
    )
    return csv_bytes([*_PROFILE_NUMBERS, "phase"], rows)
