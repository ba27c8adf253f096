"""A drawing as a repeating problem."""

import math
import os
from dataclasses import dataclass

from railweave._arguments import InMemory, reader
from railweave.errors import FileError
from railweave.formats.exchange import DEVIATION_WEIGHT, description_of
from railweave.formats.files import FilePath
from railweave.formats.netzgrafik.assumptions import list_assumptions, list_warnings
from railweave.formats.netzgrafik.drawing import Drawing, DrawnRoute
from railweave.formats.netzgrafik.hours import HOUR_S, span_text
from railweave.formats.netzgrafik.network import CrowdedError, add_network, ends_of
from railweave.formats.netzgrafik.options import Options
from railweave.formats.netzgrafik.reading import read_drawing
from railweave.formats.netzgrafik.trainrun_lines import Connector, line_of
from railweave.formats.saving import split_extension
from railweave.formats.scalars import did_you_mean, shown
from railweave.lines import expand
from railweave.v1.problem_pb2 import STOP_NEVER, Problem, Weights
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import DAY_S, examples


@dataclass(frozen=True)
class Imported:
    """
    Attributes:
        problem: Its description repeats the warnings and the assumptions.
        assumptions: What stands in for all that the drawing does not say.
        warnings: What is amiss in the drawing, and what was made of it.
    """

    problem: Problem
    assumptions: list[str]
    warnings: list[str]

    def timetable(self) -> Timetable:
        """As it is drawn."""
        timetable = Timetable()
        for train in expand(self.problem).trains:
            path = timetable.paths.add(train=train.id)
            for call in train.calls:
                windows = (each for each in (call.arrival, call.departure) if each.ListFields())
                times = [each.preferred_s or each.earliest_s for each in windows]
                path.calls.add(
                    station=call.station,
                    arrival_s=times[0],
                    departure_s=times[-1],
                    stops=call.stop != STOP_NEVER,
                    section="".join(call.sections),
                )
        return timetable


@reader
def import_drawing(path: FilePath, options: Options | None = None) -> Imported:
    """Read a file of Netzgrafik-Editor as a repeating problem, with a line for each trainrun.

    Raises:
        FileError: With every fault in the file, or if the options name what it does not have.
    """
    drawing, options = read_drawing(path), options or Options()
    routes = _chosen(path, drawing, options)
    _check_single_track(path, drawing, options)
    times = {time_s for route in routes for course in route.courses for time_s in course.times}
    frequencies = {route.trainrun.frequency.every_s for route in routes}
    problem = Problem(
        period_s=_period_s(path, frequencies),
        time_step_s=math.gcd(60, options.leeway_s, *times, *frequencies),
        weights=Weights(deviation=DEVIATION_WEIGHT, change_s=drawing.change_s),
    )
    try:
        network = add_network(problem, drawing.nodes, routes, options)
    except CrowdedError as error:
        raise FileError(path, str(error)) from None
    for name in dict.fromkeys(route.trainrun.category.name for route in routes):
        problem.train_types.add(id=name)
    problem.lines.extend(line_of(route, network.taken, options.leeway_s) for route in routes)
    connector = Connector(routes, options.leeway_s)
    problem.connections.extend(connector.links(drawing.connections))
    assumptions = list_assumptions(problem, routes, network, options)
    warnings = [*drawing.warnings, *list_warnings(routes, connector)]
    if path != "-" and not isinstance(path, InMemory):
        problem.name = _text(split_extension(os.path.basename(path))[0])
    problem.description = description_of("Imported from a Netzgrafik.", *map(_text, warnings), *assumptions)
    return Imported(problem, assumptions, warnings)


def _text(words: str) -> str:
    """A file's name need not be Unicode, and a message's text must."""
    return words.encode(errors="replace").decode()


def _chosen(path: FilePath, drawing: Drawing, options: Options) -> list[DrawnRoute]:
    if not drawing.routes:
        raise FileError(path, "has no trainrun; draw one between two nodes")
    used = list(dict.fromkeys(route.trainrun.time_category.name for route in drawing.routes))
    if unknown := [name for name in options.time_categories if name not in used]:
        cause = f"has no trainrun of the time category {shown(unknown[0])}"
        raise FileError(path, f"{cause}; there are {examples(list(map(shown, used)), 10)}")
    wanted = options.time_categories or used
    return [route for route in drawing.routes if route.trainrun.time_category.name in wanted]


def _check_single_track(path: FilePath, drawing: Drawing, options: Options) -> None:
    stations = {node.station for node in drawing.nodes}
    joined = {ends_of(leg.section) for route in drawing.routes for leg in route.out.legs}
    for pair in options.single_track:
        for name in (name for name in pair if name not in stations):
            advice = did_you_mean(name, stations) or "give its short name"
            raise FileError(path, f"has no node {shown(name)}; {advice}")
        if frozenset(pair) not in joined:
            raise FileError(
                path, f"has no section between {' and '.join(map(shown, pair))}; name two neighbours"
            )


def _period_s(path: FilePath, frequencies: set[int]) -> int:
    if (period_s := math.lcm(HOUR_S, *frequencies)) > DAY_S:
        every = [span_text(every_s) for every_s in sorted(frequencies)]
        cause = f"has trainruns every {examples(every, 10)}, which do not repeat together within a day"
        raise FileError(path, cause)
    return period_s
