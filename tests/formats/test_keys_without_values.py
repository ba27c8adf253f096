"""A YAML key with no value is refused by every reader. Only a written null means absent."""

import pytest

from railweave import Problem, read_problem, read_timetable
from railweave.replanning import read_changes
from railweave.running_time import read_line, read_rolling_stock
from railweave.studies import read_study
from railweave.train_formation import read_network, read_plan
from tests.formats.sheets import refused
from tests.formats.typed import read


def changes(path):
    return read_changes(path, Problem())


def study(path):
    return [variation.apply(Problem()) for variation in read_study(path).variations]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_problem, "sections: [{from: A, to: B, single_track}]", "write single_track: true or"),
        (read_problem, "sections:\n- from: A\n  single_track:\n", "line 3: sections[0].single_track: has no"),
        (read_problem, "sections: [{<<: {single_track}}]", "single_track: has no value"),
        (read_problem, "name: a\ndemands:\n", "write demands: [] for none"),
        (read_problem, "name: a\ndefaults:\n", "defaults: has no value"),
        (read_problem, "defaults: {min_dwell}", "defaults.min_dwell: has no value"),
        (read_problem, "trains: [{route: [{station: A, stop}]}]", "route[0].stop: has no value"),
        (read_problem, "trains: [{route: [A], stop_between}]", "stop_between: has no value"),
        (read_timetable, "paths: [{train: T, cancelled}]", "write cancelled: true"),
        (changes, "now: 6:00\npin_all:\n", "write pin_all: true"),
        (study, "variations: [{name: a, add: {sections: {from: A, single_track}}}]", "single_track: true"),
        (study, "variations: [{name: a, set: {period}}]", "has no value; to clear it, use remove"),
        (study, "variations: [{name: a, set: }]", "set: has no value"),
        (study, "variations: [{name}]", "needs a name"),
        (study, "base:\nvariations: [{name: a}]", "base: has no value"),
        (read_rolling_stock, "name: a\nmax_speed:\n", "max_speed: has no value"),
        (read_line, "name: a\ngradients:\n", "gradients: has no value"),
        (read_line, "paths: [{id: p, characteristic_sections}]", "characteristic_sections: has no value"),
        (read_network, "lines: [{from: A, to: B, one_way}]", "write one_way: true"),
        (read_plan, "chains:\n", "chains: has no value"),
    ],
)
def test_key_with_no_value_is_one_error(tmp_path, reader, text, message):
    (tmp_path / "file.yaml").write_text(text)
    _, error = refused(reader, tmp_path / "file.yaml").splitlines()
    assert message in error


@pytest.mark.parametrize("null", ["null", "~"])
def test_written_null_is_absent(tmp_path, null):
    assert read(tmp_path, f"name: a\nperiod: {null}\n") == Problem(name="a")
