"""Answers as pandas tables."""

import pandas as pd
import pytest
from google.protobuf.message_factory import GetMessageClass

from railweave import BusyError, CheckResponse, FleetResponse, Problem, Result, SimulateResponse, read_problem
from railweave.lines import expand
from railweave.notebook import Tables, tables, timetable_tables
from railweave.notebook.columns import columns_of
from railweave.replanning import Replan, compare_timetables
from railweave.studies import Figures, Outcome, study_of
from tests.client.fake_service import SERVICES
from tests.docs.pages import ROOT
from tests.notebook.cases import MARKUP, PROBLEM, RESULT, VERDICT

ANSWERS = [GetMessageClass(rpc.output_type) for service in SERVICES for rpc in service.methods]


def time(text):
    return pd.Timedelta(f"{text}:00")


def values(column):
    return [None if each is pd.NA or each is pd.NaT else each for each in column]


@pytest.fixture(scope="module")
def night():
    return timetable_tables(PROBLEM, RESULT, VERDICT)


def test_ids_stay_text_and_a_cancelled_train_has_no_times(night):
    assert values(night.trains.train) == ["007", "NA", MARKUP]
    assert values(night.trains.cancelled) == [False, False, True]
    assert values(night.trains.journey_time) == [time("1:00"), time("0:55"), None]
    assert (values(night.trains.stops), night.trains.stops.dtype) == ([0, 0, None], "Int64")
    assert values(night.trains.train[night.trains.departure > "24:00:00"]) == ["NA"]


def test_calls_have_their_stations_and_go_on_past_midnight(night):
    assert values(night.calls.station_name) == ["Port", MARKUP, MARKUP, "3"]
    assert values(night.calls.km) == [0, None, None, 40]
    assert values(night.calls.running_time) == [None, time("1:00"), None, time("0:55")]
    assert night.calls.arrival.max() == time("25:10")
    assert night.calls.track.isna().all()


def test_freight_that_changes_trains_counts_once(night):
    mail, left = night.demands.itertuples()
    assert (mail.carried, mail.left_behind, mail.trains, mail.spare) == (8, 2, ("007", "NA"), time("0:45"))
    assert (left.carried, left.trains, left.arrival, left.deadline) == (0, (), pd.NaT, time("1:00"))
    assert left.reason.startswith("No train is early enough")
    legs = night.loads[["journey", "leg", "train", "to_station", "unloading_end"]].values.tolist()
    assert legs == [[0, 0, "007", "2", time("24:05")], [0, 1, "NA", "3", time("25:15")]]


def test_wait_has_its_cause(night):
    (wait,) = night.waits.itertuples()
    assert (wait.station, wait.duration, wait.cause, wait.other_train) == ("2", time("0:05"), "track", "007")
    assert "Port" in wait.text


def test_history_has_no_objective_before_the_first_timetable(night):
    assert values(night.history.objective) == [None, 200]
    assert values(night.history.elapsed) == [pd.Timedelta("100ms"), pd.Timedelta("300ms")]


def test_violation_misses_only_what_its_rule_is_about(night):
    broken = [{"rule": "R6", "time_s": 0, "missing_s": 60, "times_s": [0, 120]}, {"missing_amount": 3}]
    found = timetable_tables(PROBLEM, RESULT, CheckResponse(violations=broken)).violations
    assert values(found.time) == [time("0:00"), None]
    assert (values(found.missing), values(found.missing_amount)) == ([time("0:01"), None], [None, 3])
    assert found.times[0] == (time("0:00"), time("0:02"))
    assert night.violations.empty and dict(night.violations.dtypes) == dict(found.dtypes)


def test_bare_timetable_says_which_tables_it_has():
    found = timetable_tables(PROBLEM, RESULT.timetable)
    assert values(found.loads.loading_start) == [time("23:00"), time("24:15")]
    with pytest.raises(AttributeError, match="no table 'waits'; there are trains, calls, demands, loads"):
        found.waits  # noqa: B018


def test_answer_without_a_timetable_or_with_another_verdict_is_refused():
    with pytest.raises(ValueError, match="holds no timetable"):
        timetable_tables(PROBLEM, Result())
    with pytest.raises(ValueError, match="verdict: it is on another timetable"):
        timetable_tables(PROBLEM, RESULT, CheckResponse(explained=True, waits=[{"train": "other"}]))


def test_trains_of_lines_have_their_line():
    problem = read_problem(ROOT / "examples/lines/hourly-pattern.yaml")
    paths = [{"train": train.id} for train in expand(problem).trains]
    assert set(timetable_tables(problem, {"paths": paths}).trains.line) == {"IC", "RB"}


def test_list_within_a_list_says_whose_entries_it_has():
    duties = [{"number": 4}, {"number": 9, "legs": [{"train": "1"}, {"train": "2", "departure_s": 60}]}]
    found = tables(FleetResponse(duties=duties, problem=PROBLEM))
    legs = found.duties_legs[["duties_row", "duties_number", "train", "departure"]].values.tolist()
    assert legs == [[1, 9, "1", time("0:00")], [1, 9, "2", time("0:01")]]
    assert values(found.summary.sets) == [None] and not any("problem" in name for name in found)


def test_estimate_of_a_delay_is_a_duration_and_an_absent_part_is_missing():
    answer = SimulateResponse(figures={"knock_on_s": {"mean": 90.5}, "within_3_min": {"mean": 0.5}})
    (row,) = tables(answer).summary.itertuples()
    assert (row.figures_knock_on_mean, row.figures_within_3_min_mean) == (pd.Timedelta("90.5s"), 0.5)
    assert row.improvement_objective is pd.NA


def test_batch_has_a_row_for_each_problem():
    found = tables([BusyError("full"), RESULT, Result(status=99)])
    assert values(found.summary.status) == [None, "feasible", "99"]
    assert values(found.summary.error) == ["full", None, None]
    assert values(found.history.summary_row) == [1, 1]
    assert tables([]).summary.empty
    with pytest.raises(TypeError, match="of one kind, found Problem and Result"):
        tables([Result(), Problem()])


def test_study_and_replan_are_tables_too():
    (variation,) = study_of({"variations": [{"name": "wider"}]}).variations
    outcomes = [Outcome(1, variation, RESULT, Figures(60, 2, 1, 0, 0, 8, 7)), Outcome(2, variation)]
    summary = tables(outcomes).summary
    assert values(summary.status) == ["feasible", "skipped"]
    assert values(summary.figures_last_arrival) == [time("0:01"), None]
    replan = Replan(PROBLEM, RESULT, compare_timetables({}, RESULT), ())
    assert values(tables(replan).differences_trains.kind) == ["added", "added"]


@pytest.mark.parametrize("kind", [Problem, Replan, Outcome, *ANSWERS], ids=lambda kind: kind.__name__)
def test_no_column_or_table_hides_another(kind):
    def table_names(kind, prefix):
        names = [(column.name, column.is_table) for column in columns_of(kind)]
        assert len(set(names)) == len(names), kind
        for column in (each for each in columns_of(kind) if each.is_table):
            yield prefix + column.name
            yield from table_names(column.kind, f"{prefix}{column.name}_")

    names = ["summary", *table_names(kind, "")]
    assert len(set(names)) == len(names) and not set(names) & set(dir(Tables))
