"""YAML as people save and type it, and the lines that errors name."""

import gzip
import json
import subprocess
import sys

import pytest

from railweave import FileError, Problem, read_problem, to_json
from railweave.formats.reading import load_problem
from tests.formats.typed import ROOT, STARTER, read, refusal

TEXT = STARTER.read_text().replace("Ashford", "Eskişehir")

SAME = {
    "notepad": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "powershell": TEXT.encode("utf-16"),
    "old mac": TEXT.replace("\n", "\r"),
    "gzipped": gzip.compress(TEXT.encode(), mtime=0),
    "document marks": f"%YAML 1.2\n---\n{TEXT}\n---\n",
    "trailing spaces": TEXT.replace("\n", " \n"),
    "tab after a key": TEXT.replace("type: ", "type:\t"),
    "no last line break": TEXT.rstrip(),
}


@pytest.mark.parametrize("name", ["line.yaml", "LINE.YML", "line.txt"])
@pytest.mark.parametrize("form", SAME)
def test_saved_form_gives_the_clean_problem(tmp_path, form, name):
    clean = read_problem(STARTER)
    clean.stations[0].name = "Eskişehir"
    assert read(tmp_path, SAME[form], name) == clean


@pytest.mark.parametrize("name", ["line.yaml", "line.csv", "line"])
def test_json_is_read_under_any_name(tmp_path, name):
    problem = Problem(name="\U0001f682", time_step_s=60)
    assert read(tmp_path, to_json(problem), name) == problem


def test_anchors_and_merges_share_values(tmp_path):
    problem = read(
        tmp_path,
        """
        stations:
          - &loop {id: A, tracks: &two [1, 2], min_dwell: 1 min}
          - {id: B, <<: *loop}
          - {<<: [{km: 3, id: X}, *loop], id: C, tracks: *two}
        """,
    )
    seen = [(each.id, len(each.tracks), each.min_dwell_s, each.km) for each in problem.stations]
    assert seen == [("A", 2, 60, 0), ("B", 2, 60, 0), ("C", 2, 60, 3)]


def laughs(first, joined="[{}]"):
    levels = (f"k{n + 1}: &k{n + 1} " + joined.format(", ".join([f"*k{n}"] * 9)) for n in range(30))
    return "\n".join([f"k0: &k0 {first}", *levels])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# to do\n", "is empty but for comments"),
        ("name: a\n---\nname: b", "line 3, column 1: a second YAML document"),
        ("name: a\nname: b", "line 2: name: is given more than once"),
        ("stations:\n\t- id: A", "not tabs"),
        ("```yaml\nname: a\n```", "remove the lines with ```"),
        ("name:\u00a0a\ntrains: []", "a non-breaking space"),
        ("name: Line: north", "in single quotes"),
        ("name: 'north\nstations: []\n", "line 1, column 7: found unexpected end of stream; this quote"),
        ("stations: [{id: A}\ntrains: []", "the bracket at line 1, column 11 is not closed"),
        ("name: a\ntrains\nstations: []", "line 2, column 1: could not find expected ':'"),
        ("name: a\n\x1a", "line 2: YAML allows no character U+001A"),
        ("name: !!python/name:os.getcwd", '"!!python/name:os.getcwd" is not allowed'),
        ("name: {{ title }}", "expected a key"),
        ("weights: {<<: 1}", "<< takes the keys of an object"),
        ("stations: &all [*all]", 'no anchor "&all"'),
        ("name: Zürich".encode("cp1252"), "line 1, column 8: the byte 0xfc is not UTF-8"),
        ("just a note", "expected an object"),
        ("[" * 100_000, "the limit is 32 levels"),
        ("- " * 100_000, "the limit is 32 levels"),
        ("{a: " * 100_000, "the limit is 32 levels"),
        (laughs("x"), "the limit of 1,000,000 values"),
        (laughs("{a: b}", "{{<<: [{}]}}"), 'no field "k30"'),
        (f"name: &n {'x' * 100_000}\norders: [{{before: [{'*n, ' * 1000}]}}]", "limit of 1,000,000 values"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_unreadable_file_is_refused_with_the_place_and_the_cause(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content)


def test_unknown_key_is_named_with_its_line_and_the_right_one(tmp_path):
    slipped = TEXT.replace("preferred: 6:40", "prefered: 6:40")
    line = slipped[: slipped.index("prefered")].count("\n") + 1
    expected = f'line {line}: trains[0].route[0].departure.prefered: Window has no field "prefered"; '
    assert expected + "did you mean preferred?" in refusal(tmp_path, slipped)


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\r"])
def test_json_error_has_its_line_whatever_the_texts_before_it_hold(tmp_path, line_break):
    tree = {"name": '"], {', "trains": [{"calls": []}, {"calls": [{"minDwellS": "long", "a.b[0]": 1}]}]}
    message = refusal(tmp_path, json.dumps(tree, indent=1).replace("\n", line_break), "line.json")
    assert "line 10: trains[1].calls[0].min_dwell_s: " in message
    assert "line 11: trains[1].calls[0].a.b[0]: " in message


def test_absent_field_is_placed_at_what_should_hold_it():
    origin = load_problem(path := ROOT / "examples/valley-line.json")[1]
    assert origin.describe("stations[2].headway_rules") == f"{path}: line 15: stations[2].headway_rules"
    assert origin.describe("") == str(path)


def test_library_alone_reads_json_and_names_the_extra_for_yaml():
    script = (
        "import sys; sys.modules['yaml'] = sys.modules['openpyxl'] = None\n"
        "import railweave\n"
        "print(railweave.read_problem(sys.argv[1]).name)\n"
        "railweave.read_problem(sys.argv[2])"
    )
    command = [sys.executable, "-c", script, ROOT / "examples/valley-line.json", STARTER]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.stdout.startswith("Valley line")
    assert done.stderr.endswith("needs the module yaml: pip install 'railweave[cli]'\n")


@pytest.mark.parametrize(
    ("name", "held"),
    [
        ("train-formation/network", "a network with wagon flows"),
        ("studies/branch-line", "a study"),
        ("tutorial/goods", "rolling stock"),
        ("tutorial/line", "a line's profile"),
    ],
)
def test_another_kind_of_file_is_named_for_what_it_is(name, held):
    with pytest.raises(FileError, match=f"holds {held}, where a problem is expected"):
        load_problem(ROOT / f"examples/{name}.yaml")
