"""The report: one HTML file that needs nothing else."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache, partial
from itertools import groupby

from jinja2 import Environment
from markupsafe import Markup

from railweave import wording
from railweave.formats.times import duration_text
from railweave.replanning.differences import Differences, shift_text
from railweave.report.convergence import convergence_svg
from railweave.report.corridors import Corridor
from railweave.report.data import has_seconds, page_data
from railweave.report.delays import delay_diagram, punctuality_curve
from railweave.report.diagram import Diagram
from railweave.report.marks import marks_of
from railweave.report.scene import Scene
from railweave.report.script import page_script
from railweave.report.templates import page_environment
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, DEMAND_KIND_PASSENGER
from railweave.v1.simulate_pb2 import SimulateResponse
from railweave.v1.solve_pb2 import Result
from railweave.week import days_of, days_text
from railweave.wording import delays
from railweave.wording.answers import Answers, lateness_text
from railweave.wording.consignments import consignment_text
from railweave.wording.outcomes import missing_text, outcome
from railweave.wording.passengers import fullest_trains, mean_saving_s, recurring, share_text
from railweave.wording.waits import long_stops, wait_totals

_KINDS = {"Passengers": DEMAND_KIND_PASSENGER, "Freight units": DEMAND_KIND_FREIGHT}
_MOST_FULLEST = 8
_MOST_STOPS = 500
# Past so many journeys, each demand gets a line of text: with a cell for each figure, the page opens slowly.
_MOST_IN_COLUMNS = 1500


def render_report(
    scene: Scene,
    corridors: Sequence[Corridor],
    result: Result | None,
    differences: Differences | None = None,
    simulation: SimulateResponse | None = None,
) -> str:
    """`result` is that of the search which made the timetable, if known.

    `differences` are those from an earlier timetable.
    """
    marks = marks_of(scene)
    diagrams = [Diagram(scene, corridor, marks) for corridor in corridors]
    script = page_script()
    answers = Answers(scene.problem, scene.timetable, scene.verdict, result, scene.consignments)
    chart = convergence_svg(result) if result is not None else None
    template = _environment(scene).get_template("report.html")
    return template.render(
        title=scene.title,
        scene=scene,
        verdict=scene.verdict,
        result=result,
        outcome="" if result is None else outcome(result),
        answers=answers,
        long_stops=long_stops(scene.verdict),
        most_in_columns=_MOST_IN_COLUMNS,
        most_stops=_MOST_STOPS,
        wait_totals=wait_totals(scene.verdict),
        marked={index for diagram in diagrams for index, _, _ in diagram.marks},
        carried=_carried(scene),
        fullest=fullest_trains(scene.verdict.passengers, scene.paths, _MOST_FULLEST),
        recurring=partial(recurring, lines={t.id: t.line for t in scene.trains}, paths=scene.paths),
        station_index={station: index for index, station in enumerate(scene.stations)},
        parts=[
            (field.name.replace("_", " "), value)
            for field, value in scene.verdict.objective_parts.ListFields()
        ],
        differences=differences,
        simulation=simulation,
        words=delays,
        delay_pictures=_delay_pictures(diagrams, simulation) if simulation else (),
        station_name=scene.name,
        names={station: scene.name(station) for station in scene.stations},
        data=page_data(scene, diagrams, marks, differences),
        convergence=Markup(chart or ""),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _delay_pictures(diagrams: Sequence[Diagram], simulation: SimulateResponse) -> list[str]:
    pictures = punctuality_curve(simulation), *(delay_diagram(d, simulation, "svg") for d in diagrams[:1])
    return [f"data:image/svg+xml;base64,{base64.b64encode(each).decode()}" for each in pictures]


def _environment(scene: Scene) -> Environment:
    demands = {demand.id: demand for demand in scene.problem.demands}
    environment, seconds = page_environment(), has_seconds(scene)

    @cache
    def clock(time_s: int) -> str:
        # A limit can have seconds where no train has.
        return wording.clock(time_s, seconds=seconds or time_s % 60 != 0)

    @cache
    def station_name(station: str) -> str:
        return scene.name(station) if station in scene.stations else station

    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters.update(
        clock=clock,
        consignment=partial(consignment_text, station_name=station_name, clock=clock),
        counted=wording.counted,
        days=lambda weekdays: days_text(days_of(weekdays)),
        days_text=days_text,
        duration=wording.duration,
        exact_duration=duration_text,
        lateness=lateness_text,
        long_duration=wording.long_duration,
        mean_saving_s=mean_saving_s,
        missing=missing_text,
        number=wording.number,
        profile=_profile,
        relation=lambda name: f"{scene.name(demands[name].origin)} → {scene.name(demands[name].destination)}",
        saving=lambda saving_s: duration_text(saving_s) if saving_s < 60 else wording.duration(saving_s),
        share=share_text,
        shift=shift_text,
        station_name=station_name,
    )
    return environment


def _carried(scene: Scene) -> dict[str, tuple[int, int]]:
    """For each kind of demand that there is, the units carried and the units in all."""
    totals = {}
    for title, kind in _KINDS.items():
        if demands := [demand for demand in scene.problem.demands if demand.kind == kind]:
            totals[title] = sum(scene.carried[d.id] for d in demands), sum(d.amount for d in demands)
    return totals


def _profile(on_board: Sequence[int]) -> str:
    """An SVG path with a column for each run, hanging from 0 to minus what is on board."""
    steps = "".join(f"V{-amount}h{len(list(runs))}" for amount, runs in groupby(on_board))
    return f"M0 0{steps}V0z"
