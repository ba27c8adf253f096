"""A to D with ten minutes between neighbours, and a branch from B to E."""

from textwrap import dedent

from railweave import SolveRequest, ValidateRequest
from railweave.formats.shorthand import build_problem
from railweave.formats.times import clock_text
from railweave.formats.yaml_text import parse_yaml
from railweave.lines import expand
from railweave_service.server.conversion.line_explanations import explained_as_written
from railweave_service.server.conversion.timetabling_requests import read_solve_request, validate
from railweave_service.server.conversion.timetabling_responses import result_message
from railweave_service.timetabling.explaining import solve_and_explain

NETWORK = """
time_step: 1 min
defaults: {headway: 3 min, crossing_headway: 1 min, min_dwell: 1 min}
stations: [{id: A}, {id: B}, {id: C}, {id: D}, {id: E}]
sections: [{from: A, to: B}, {from: B, to: C}, {from: C, to: D}, {from: B, to: E, single_track: true}]
train_types:
  - id: unit
    formations: [{id: short, seats: 100}]
    running_times:
      - {from: A, to: B, min: 10 min, max: 10 min}
      - {from: B, to: C, min: 10 min, max: 10 min}
      - {from: C, to: D, min: 10 min, max: 10 min}
      - {from: B, to: E, min: 10 min, max: 10 min}
"""


def line(name="L", route="[{station: A, departure: 0:05}, B, D]", **more):
    keys = {
        "id": name,
        "type": "unit",
        "route": route,
        "every": "1 h",
        "first": "6:00",
        "last": "8:00",
    } | more
    return "{" + ", ".join(f"{key}: {value}" for key, value in keys.items() if value is not None) + "}"


def problem(*lines, more=""):
    text = f"{NETWORK}lines: [{', '.join(lines)}]\n{dedent(more)}"
    return build_problem(parse_yaml(text, "test.yaml")[0], "test.yaml")[0]


def departures(written):
    return {train.id: clock_text(train.calls[0].departure.earliest_s) for train in expand(written).trains}


def joined(links):
    return [(link.from_train, link.to_train) for link in links]


def errors(written):
    found = validate(ValidateRequest(problem=written)).errors
    return [(each.code, each.field.removeprefix("problem.")) for each in found]


def solved(written):
    given = read_solve_request(SolveRequest(problem=written, options={"work_limit": 20, "time_limit_s": 150}))
    outcome = solve_and_explain(given.problem, given.options)
    return result_message(explained_as_written(outcome, given.expanded), 0, ())


def minutes(result, prefix):
    """Past the hour, at which the trains whose ids start like this leave."""
    paths = result.timetable.paths
    return {path.calls[0].departure_s // 60 % 60 for path in paths if path.train[:-4] == f"{prefix}-"}
