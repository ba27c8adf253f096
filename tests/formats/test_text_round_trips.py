"""Any problem, sensible or not, comes back from JSON and YAML as it was."""

import pytest
from google.protobuf.descriptor import FieldDescriptor
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from railweave import Problem, read_problem, write_problem
from tests.formats.typed import ROOT

TRAPS = [
    "",
    "NO",
    "null",
    "~",
    "010",
    "6:05",
    "<<",
    "a: b",
    "a #b",
    " a ",
    "- a",
    "*a",
    "a,b",
    "?",
    "a?b",
    "\x85",
]
SCALARS = {
    FieldDescriptor.CPPTYPE_STRING: st.sampled_from(TRAPS) | st.text(max_size=8),
    FieldDescriptor.CPPTYPE_BOOL: st.booleans(),
    FieldDescriptor.CPPTYPE_INT32: st.integers(0, 3000).map((60).__mul__) | st.integers(-(2**31), 2**31 - 1),
    FieldDescriptor.CPPTYPE_DOUBLE: st.floats(allow_nan=False, allow_infinity=False).map(lambda x: x + 0.0),
}


def values(field):
    if field.message_type:
        one = fields_of(field.message_type)
    elif field.enum_type:
        one = st.sampled_from([value.number for value in field.enum_type.values])
    else:
        one = SCALARS[field.cpp_type]
    return st.lists(one, max_size=3) if field.is_repeated else one


def fields_of(message):
    return st.fixed_dictionaries({}, optional={field.name: values(field) for field in message.fields})


@settings(max_examples=150, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(fields=fields_of(Problem.DESCRIPTOR))
def test_any_problem_comes_back(tmp_path, fields):
    problem = Problem(**fields)
    for name in ("line.json", "line.yaml"):
        write_problem(problem, tmp_path / name)
        assert read_problem(tmp_path / name) == problem
        (tmp_path / name).unlink()


@pytest.mark.parametrize("case", ["examples/valley-line.json", "benchmarks/cases/mixed-single-050.json.gz"])
def test_real_problem_comes_back_from_yaml(tmp_path, case):
    write_problem(problem := read_problem(ROOT / case), tmp_path / "line.yml.gz")
    assert read_problem(tmp_path / "line.yml.gz") == problem
