"""Variations of parallel sections, junctions, lengths and alternatives."""

import pytest

from railweave import FileError
from tests.formats.typed import read
from tests.studies.test_edits import varied

# For its empty folder.
pytestmark = pytest.mark.usefixtures("line")

RAILWAY = """\
stations:
  - {id: W}
  - id: J
    tracks: [{id: loop, length: 400 m}]
    layouts: [{kind: flat junction, trunk: W, main: E, branch: N, side: right, keep: left, headway: 2 min}]
  - {id: E}
  - {id: N}
sections: [{id: fast, from: W, to: J}, {id: slow, from: W, to: J}, {from: J, to: E}, {from: J, to: N}]
train_types:
  - id: goods
    running_times: [{from: W, to: J, min: 5 min}, {from: W, to: J, section: slow, min: 8 min}]
trains:
  - id: G1
    route: [{station: W, departure: 9:00}, {station: J, sections: [fast, slow], preferred_section: slow}, E]
    alternatives:
      - {id: north, cost: 100, route: [{station: W, departure: 9:00}, {station: N, sections: [slow]}]}
"""
JUNCTION = "{kind: flat junction, trunk: J, main: X, branch: Y, side: left, keep: left, headway: 1 min}"


@pytest.fixture
def railway(tmp_path):
    return read(tmp_path, RAILWAY)


def headways(station):
    return [each.headway_s for each in station.route_conflicts]


def test_parallel_sections_are_changed_one_by_one_or_together(railway):
    problem = varied(
        railway,
        "add: {sections.slow.closures: 7:00-8:00}",
        "set: {sections.J-W.wrong_line: 2 min}",
        "scale: {'train_types.goods.running_times[W-J][section=slow].min': 150%}",
    )
    assert [(len(s.closures), s.wrong_line_s) for s in problem.sections] == [
        (0, 120),
        (1, 120),
        (0, 0),
        (0, 0),
    ]
    assert [time.min_s for time in problem.train_types[0].running_times] == [300, 720]


def test_a_line_is_widened_by_a_copy(railway):
    problem = varied(railway, "copy: {sections.J-E: relief}", "set: {'sections[J-E][0].id': main}")
    assert [each.id for each in problem.sections if each.to_station == "E"] == ["main", "relief"]


def test_removed_section_leaves_what_names_it_unless_a_call_has_no_other(railway):
    problem = varied(railway, "remove: sections.slow")
    train = problem.trains[0]
    assert [time.section for time in problem.train_types[0].running_times] == [""]
    assert (train.calls[1].sections, train.calls[1].preferred_section) == (["fast"], "")
    assert train.alternatives[0].calls[1].sections == ["slow"]
    assert headways(problem.stations[1]) == [120] * 3
    assert headways(varied(railway, "remove: sections.J-N").stations[1]) == []


def test_conflicts_are_chosen_by_their_neighbours_and_events(railway):
    diamond = "stations.J.route_conflicts[first.event=departure][second.event=arrival]"
    assert headways(varied(railway, f"set: {{'{diamond}.headway': 3 min}}").stations[1]) == [120, 180, 120]
    assert headways(varied(railway, f"remove: '{diamond}'").stations[1]) == [120, 120]
    assert (
        headways(varied(railway, "scale: {stations.J.route_conflicts.N.headway: 50%}").stations[1])
        == [60] * 3
    )


def test_lengths_change(railway):
    problem = varied(
        railway, "shift: {stations.J.tracks.loop.length: +350 m}", "set: {trains.G1.length: 0.7 km}"
    )
    assert (problem.stations[1].tracks[0].length_m, problem.trains[0].length_m) == (750, 700)


def test_alternatives_are_added_with_their_routes_and_move_with_their_train(railway):
    problem = varied(
        railway,
        "add:",
        "  trains.G1.alternatives: {id: east, route: [W, E]}",
        "  trains: {id: G2, calls: [W, J], alternatives: [{id: on, route: [W, N]}]}",
        "set: {trains.G1.alternatives.north.cost: 5}",
        "shift: {trains.G1: +1 h}",
    )
    north, east, on = (each for train in problem.trains for each in train.alternatives)
    assert ["".join(call.station for call in each.calls) for each in (east, on)] == ["WJE", "WJN"]
    assert (north.cost, north.calls[0].departure.earliest_s) == (5, 36_000)


def test_layouts_are_added_once_their_sections_are_there(railway):
    problem = varied(
        railway,
        "remove: stations.J.route_conflicts",
        "add:",
        "  'stations[J, W].layouts': {kind: throat, headway: 3 min}",
        f"  stations: [{{id: K, layouts: [{JUNCTION}]}}, {{id: X}}, {{id: Y}}]",
        "  sections: [{from: J, to: K}, {from: K, to: X}, {from: K, to: Y}]",
    )
    counts = {station.id: headways(station) for station in problem.stations if station.route_conflicts}
    assert counts == {"W": [180] * 3, "J": [180] * 30, "K": [60] * 3}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (f"add: {{stations.E.layouts: {JUNCTION}}}", 'main: no section joins "E" and "X"'),
        ("set: {'stations.J.layouts[0].headway': 1 min}", "change those under route_conflicts"),
        ("remove: stations.J.layouts", "layouts can only be added"),
    ],
)
def test_fault_in_a_layout_names_its_line(railway, edit, message):
    with pytest.raises(FileError, match=f"line 3: .*{message}"):
        varied(railway, edit)
