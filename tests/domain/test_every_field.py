"""A new field of the problem must reach every part that could otherwise ignore it without a word.

docs/architecture.md says what each failure here asks for.
"""

from functools import cache
from typing import get_args, get_origin

import pytest
from google.protobuf.json_format import ParseDict

from railweave.formats.times import CLOCK_FIELDS
from railweave_service.capacity.as_run import as_run
from railweave_service.capacity.saturation.existing import bare_problem, held, loaded_trains, running_paths
from railweave_service.domain.days import has_days
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import Problem, Value, Weekday, Weights
from railweave_service.domain.subsets import with_traffic
from railweave_service.domain.timetable import Load, Path, TimedCall, Timetable
from railweave_service.domain.validation import problem_errors
from railweave_service.domain.validation.sizes import problem_size_errors
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.derivation import derive_replan
from railweave_service.replanning.unrolling import unrolled
from railweave_service.timetabling.explaining.kinds import requirements_of
from railweave_service.timetabling.explaining.parts import Part, duties_of
from railweave_service.timetabling.sequential.problems import Stages
from railweave_service.timetabling.solver import solve
from tests.builders import message
from tests.timetabling.generators import INFRASTRUCTURE_SEEDS, WEEKLY_SEEDS, small_problem
from tests.timetabling.operation_drafts import with_operation
from tests.timetabling.travel_drafts import with_travellers

LABELS = {
    "Problem.name",
    "Problem.description",
    "Station.name",
    "Station.km",
    "Section.length_m",
    "Train.line",
}
# Ids and places; prices; what always holds; and what is taken out by way of another field or a smaller part.
NO_REQUIREMENT = """
    Call.station Demand.id Demand.kind Demand.origin Demand.destination Formation.id Station.id Train.id
    Train.type TrainType.id Section.from_station Section.to_station RunningTime.from_station
    RunningTime.to_station RunningTime.section Section.id Alternative.id

    Demand.late_penalty Formation.cost Train.importance Window.preferred_s Weights.deviation Weights.makespan
    Weights.operating_cost Weights.track_change Weights.travel_time Alternative.cost Call.preferred_section
    Weights.passenger_time Weights.change_s Weights.sets Weights.buffer_s Weights.buffer_shortfall
    Station.min_turnaround_s TrainType.set_cost

    Problem.time_step_s Problem.now_s Call.actual_arrival_s Call.actual_departure_s TrainType.accelerate_s
    TrainType.brake_s Coupling.host Coupling.unit Coupling.host_call Coupling.unit_call Coupling.from_station
    Coupling.to_station Call.actual_wrong_line Train.days Demand.days

    Train.cancel_penalty Demand.unserved_penalty RunningTime.min_s RunningTime.max_s
    RunningTime.supplement_s Station.min_dwell_s
    Station.sequential_handling Station.track_headway_s HeadwayRule.event HeadwayRule.leader_stops
    HeadwayRule.leader_type HeadwayRule.follower_stops HeadwayRule.follower_type
    Movement.event Movement.from_station Movement.to_station
"""

LIFTED_IN_A_REPLAN = """
    Call.max_dwell_s Connection.max_wait_s Problem.period_s Running.supplement_s Series.interval_s
    Series.tolerance_s Series.trains Train.cancel_penalty Turnaround.max_wait_s Train.days Demand.days
"""
BINDING_A_LATE_TRAIN = """
    Call.actual_arrival_s Call.actual_departure_s Call.min_dwell_s Call.no_alighting Call.no_boarding
    Call.preferred_track Call.station Call.stop Call.technical_stop Call.track Connection.from_call
    Connection.from_train Connection.min_wait_s Connection.periods_later Connection.station Connection.to_call
    Connection.to_train Train.formation Train.id Train.importance Train.type Turnaround.from_train
    Turnaround.min_wait_s Turnaround.periods_later Turnaround.to_train Call.actual_wrong_line Call.sections
    Call.preferred_section Train.length_m
"""
NOT_IN_SATURATION = """
    Call.preferred_section Call.preferred_track Train.cancel_penalty Train.formation Train.importance
    Window.preferred_s
"""


@cache
def problems():
    plain = [small_problem(1000 * seed, with_links) for seed in range(60) for with_links in (False, True)]
    plain += [with_travellers(problem, seed) for seed, problem in enumerate(plain[:8])]
    # Validation refuses a price on sets that do not come back.
    plain += [
        with_operation(problem, seed) for seed, problem in enumerate(plain[:16]) if not problem.period_s
    ]
    return plain + [
        small_problem(seed) for seed in (*INFRASTRUCTURE_SEEDS[:30_000:1000], *WEEKLY_SEEDS[:6000:1000])
    ]


def declared(kind=Problem, path=()):
    """Each field at any depth: its class, its name and the way to it."""
    for name, field in kind.model_fields.items():
        is_list = get_origin(field.annotation) is tuple
        yield kind, name, (*path, (name, is_list))
        for inner in get_args(field.annotation) or [field.annotation]:
            if isinstance(inner, type) and issubclass(inner, Value):
                yield from declared(inner, (*path, (name, is_list)))


def given(value, path=()):
    """The name of each single field that is not at its default, with its path and value."""
    for name, own in value:
        items = list(enumerate(own)) if isinstance(own, tuple) else [(None, own)]
        for index, item in items:
            if isinstance(item, Value):
                yield from given(item, (*path, name) if index is None else (*path, name, index))
        if own != type(value).model_fields[name].default and not any(isinstance(i, Value) for _, i in items):
            yield f"{type(value).__name__}.{name}", (*path, name), own


def test_the_random_problems_draw_every_field():
    """They are what holds the model, the kernel and the bounds to the checker."""
    holders = {path[:-1] for *_, path in declared()}
    fields = {f"{kind.__name__}.{name}" for kind, name, path in declared() if path not in holders}
    assert fields - {name for problem in problems() for name, *_ in given(problem)} == LABELS


def test_an_explanation_can_take_out_every_field_that_restricts():
    """Or else a conflict would leave out a part of its reason, and still be called minimal."""
    drawn, removed = set(), set()
    for problem in problems():
        requirements = requirements_of(Part(problem, duties_of(problem)))
        edits = [edit for each in requirements for edit in each.removal or each.lossy_removal]
        drawn |= {name for name, *_ in given(problem)}
        removed |= {
            name for name, path, _ in given(problem) if any(path[: len(field)] == field for field, _ in edits)
        }
    assert drawn - removed == set(NO_REQUIREMENT.split())


@pytest.mark.parametrize(
    "path", [pytest.param(path, id=".".join(dict(path))) for *_, path in declared() if path[-1][1]]
)
def test_every_list_counts_toward_a_limit(path):
    holder = problem = message({})
    for name, is_list in path[:-1]:
        holder = getattr(holder, name).add() if is_list else getattr(holder, name)
    field = holder.DESCRIPTOR.fields_by_name[path[-1][0]]
    entry = {} if field.message_type else 0 if field.enum_type else ""
    ParseDict({field.name: [entry] * 10}, holder)
    limits = Limits(max_trains=9, max_train_calls=9, max_demands=9, max_loads=9, max_other_entries=9)
    assert problem_size_errors(problem, limits)


def test_a_problem_without_one_of_its_trains_does_not_name_it():
    for problem in problems():
        assert (
            problem_errors(with_traffic(problem, problem.trains[1:], problem.demands), DEFAULT_LIMITS) == ()
        )


def test_a_repetition_in_a_replan_has_every_time_of_day_moved():
    durations = {
        "Call.min_dwell_s",
        "Call.max_dwell_s",
        "Running.min_s",
        "Running.max_s",
        "Running.supplement_s",
    }
    moved, unmoved = set(), set()
    for problem in (problem for problem in problems() if problem.period_s and not has_days(problem)):
        start_s = problem.horizon.start_s
        paths = tuple(
            Path(train.id, calls=tuple(TimedCall(c.station, start_s, start_s, True) for c in train.calls))
            for train in problem.trains
        )
        loads = tuple(Load(demand.id, paths[0].train, 1, 0, 1) for demand in problem.demands)
        written_out = unrolled(problem, Timetable(paths, loads), Changes(), DEFAULT_LIMITS).problem
        for among in ("trains", "demands"):
            by_id = {each.id: each for each in getattr(written_out, among)}
            for each in getattr(problem, among):
                repeated = set(given(by_id[f"{each.id} (+1)"]))
                for time in (field for field in given(each) if field[0].endswith("_s")):
                    (unmoved if time in repeated else moved).add(time[0])
    assert unmoved == durations
    assert {name.partition(".")[2] for name in moved} <= CLOCK_FIELDS


@cache
def solved():
    """Problems with their timetables."""
    quick = SolveOptions(work_limit=0.05, relative_gap=1, time_limit_s=150)
    found = ((problem, solve(problem, quick).best) for problem in problems())
    return [(problem, best.timetable) for problem, best in found if best]


def fields_lost(derive):
    """Those that the problems have, and nothing that is derived from them."""
    own, kept = set(), set()
    for problem, timetable in solved():
        if derived := derive(problem, timetable):
            own |= {name for name, *_ in given(problem)}
            kept |= {name for name, *_ in given(derived)}
    return own - kept, own & kept


def test_it_is_decided_of_every_field_whether_a_late_train_keeps_it():
    """One that holds can make a re-plan infeasible, so a new field must join one of the two lists."""
    changes = Changes(day=Weekday.MONDAY)
    lost, kept = fields_lost(lambda problem, timetable: derive_replan(problem, timetable, changes).problem)
    limits = {name for name in kept if name.startswith(("Call.", "Train.", "Connection.", "Turnaround."))}
    # Prices are replaced, and too few couplings run to keep each of their fields.
    lost = {name for name in lost if not name.startswith(("Weights.", "Coupling."))}
    assert (lost, limits) == (set(LIFTED_IN_A_REPLAN.split()), set(BINDING_A_LATE_TRAIN.split()))


def test_second_stage_of_a_sequence_keeps_every_field():
    def freight_stage(problem, timetable):
        stages = Stages(problem)
        # A cancelled train would take its fields along.
        running = timetable._replace(paths=tuple(path for path in timetable.paths if not path.cancelled))
        return stages.are_two and stages.freight_problem(stages.passenger_part(running))

    # A passenger train's route is settled, and its cost counted for the whole problem.
    assert fields_lost(freight_stage)[0] <= {"Alternative.cost"}


def test_saturation_keeps_every_field_but_those_of_loads_prices_and_other_routes():
    def existing(*given):
        problem, timetable = as_run(*given)
        paths = running_paths(timetable)
        trains = (held(train, paths[train.id]) for train in loaded_trains(problem, timetable))
        return problem.now_s is None and bare_problem(problem, trains, Weights())

    lost = {
        name
        for name in fields_lost(existing)[0]
        if not name.startswith(("Alternative.", "Demand.", "PinnedLoad.", "Formation.", "Weights."))
    }
    assert lost == set(NOT_IN_SATURATION.split())
