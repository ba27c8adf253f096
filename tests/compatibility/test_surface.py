"""Every Python name, command, flag, setting, chart value and metric of any release is still there."""

from typing import TypedDict, Unpack

import pytest

from tests.compatibility.releases import releases
from tests.compatibility.surface import as_surface, breaks, python_entries, surface


@pytest.mark.parametrize("release", releases(), ids=str)
def test_nothing_released_is_gone_or_needs_more(release):
    assert list(breaks(release.load("surface.json"), surface())) == []


class Options(TypedDict, total=False):
    seed: int


def released(problem, timetable=None, **options: Unpack[Options]): ...


def with_more(problem, timetable=None, changes=None, *, seed=0, threads=0): ...


def reordered(problem, changes=None, timetable=None, **options: Unpack[Options]): ...


def stricter(problem, timetable, **options: Unpack[Options]): ...


def without_options(problem, timetable=None): ...


async def awaited(problem, timetable=None, **options: Unpack[Options]): ...


@pytest.mark.parametrize(
    ("name", "later", "found"),
    [
        ("solve", with_more, []),
        ("plan", released, ["solve is gone"]),
        ("solve", reordered, ["solve has lost argument 2, timetable"]),
        ("solve", stricter, ["solve now needs timetable"]),
        ("solve", without_options, ["solve has lost keyword seed"]),
        ("solve", awaited, ["solve has lost a plain call"]),
    ],
)
def test_additions_pass_and_all_else_is_a_break(name, later, found):
    before, after = as_surface(python_entries("solve", released)), as_surface(python_entries(name, later))
    assert list(breaks(before, after)) == found
