import copy
from pathlib import Path

import pytest

from railweave import FileError, Order, Problem, SolveRequest, Stop
from railweave.formats.spelling import known_words
from railweave.studies import read_study, study_of
from railweave.studies.variations import recipe_of


def read(text):
    Path("study.yaml").write_text(text, encoding="utf-8")
    return read_study("study.yaml")


def varied(problem, *lines):
    """The edits start on line 3."""
    study = read("variations:\n  - name: x\n" + "".join(f"    {line}\n" for line in lines))
    return study.variations[-1].apply(problem)


@pytest.mark.parametrize(
    ("path", "chosen"),
    [
        ("trains.Local 2", [1]),
        ("trains[Local 2]", [1]),
        ('trains["Local 2"]', [1]),
        ("trains.Local*", [0, 1]),
        ("trains.Local ?", [0, 1]),
        ("trains[*]", [0, 1, 2]),
        ("trains[Local 1, Goods*]", [0, 2]),
        ("trains.type=freight", [2]),
        ("trains[type=local][-1]", [1]),
        ("trains[importance=2]", [1]),
        ("trains[0]", [0]),
    ],
)
def test_a_path_changes_the_trains_that_it_names_and_nothing_else(line, path, chosen):
    before, expected = copy.deepcopy(line), copy.deepcopy(line)
    for index in chosen:
        expected.trains[index].importance = 7
    assert varied(line, "set:", f"  {path}.importance: 7") == expected
    assert line == before


def test_works_close_a_section_named_from_either_end(line):
    closed = varied(line, "add: {sections.DA-CL.closures: [7:00-7:30], sections.AS-BR.closures: 8:00-8:10}")
    periods = [[(c.start_s, c.end_s) for c in section.closures] for section in closed.sections]
    assert periods == [[(28800, 29400)], [], [(21600, 22800), (25200, 27000)]]


def test_an_extra_train_gets_the_stations_between_its_stops(line):
    extra = varied(line, "add:", "  trains: {id: X, type: local, route: [DA, AS]}").trains[-1]
    rerouted = varied(line, "set: {trains.Local 1.route: [DA, AS]}").trains[0]
    expected = [("DA", 0), ("CL", Stop.STOP_NEVER), ("BR", Stop.STOP_NEVER), ("AS", 0)]
    assert [(call.station, call.stop) for call in extra.calls] == expected
    assert rerouted.calls == extra.calls


def test_a_copy_runs_half_an_hour_later_with_the_same_durations(line):
    line.trains[0].calls[1].min_dwell_s = 90
    later = varied(line, "shift: {trains.Local 3: +30 min}", "copy: {trains.Local 1: Local 3}")
    expected = copy.deepcopy(line.trains[0])
    expected.id = "Local 3"
    window = expected.calls[0].departure
    window.earliest_s, window.preferred_s, window.latest_s = 25200, 25800, 26400
    expected.calls[-1].arrival.latest_s = 34200
    assert list(later.trains) == [*line.trains, expected]


@pytest.mark.parametrize(("factor", "timber"), [("1.25", 23), ("125%", 23), ("+25%", 23), ("-50%", 9)])
def test_scaled_freight_is_rounded_to_whole_units(line, factor, timber):
    scaled = varied(line, "scale:", f"  demands.kind=freight.amount: {factor}")
    assert [demand.amount for demand in scaled.demands] == [150, timber]


def test_scaling_leaves_a_limit_that_is_not_given(line):
    scaled = varied(line, "scale: {trains.*.cancel_penalty: 2}")
    assert [train.HasField("cancel_penalty") for train in scaled.trains] == [False, False, True]
    assert scaled.trains[2].cancel_penalty == 40000


def test_a_withdrawn_train_leaves_its_links_and_a_gap_in_its_series(line):
    line.series.add(trains=["Local 1", "Local 2", "Goods 91"], interval_s=1800)
    line.series.add(trains=["Local 1", "Local 2"], interval_s=1800)
    line.couplings.add(host="Local 2", unit="Goods 91")
    line.couplings.add(host="Local 1", unit="Local 2")
    line.turnarounds.add(from_train="Local 1", to_train="Local 2")
    line.connections.add(from_train="Local 2", to_train="Goods 91")
    rest = varied(line, "remove: trains.Local 2")
    assert [series.trains for series in rest.series] == [["Local 1", "", "Goods 91"]]
    assert [*rest.couplings, *rest.turnarounds, *rest.connections] == []


def test_a_withdrawn_train_leaves_its_orders_unless_it_comes_back(line):
    line.orders.add(before=["Local 1", "Local 2"], after=["Goods 91"])
    assert list(varied(line, "remove: trains.Local 1").orders) == [
        Order(before=["Local 2"], after=["Goods 91"])
    ]
    assert not varied(line, "remove: trains.Local*").orders
    replaced = varied(line, "remove: trains.Goods 91", "add: {trains: {id: Goods 91, route: [AS, BR]}}")
    assert replaced.orders == line.orders


def test_a_withdrawn_train_frees_the_freight_that_was_pinned_to_it(line):
    line.demands[1].pinned_loads.add(train="Goods 91", amount=5, alight_call=3)
    assert varied(line, "remove: trains.Local 1").demands == line.demands
    timber = varied(line, "remove: trains.Goods 91").demands[1]
    assert (timber.amount, len(timber.pinned_loads)) == (18, 0)


def test_a_variation_sets_its_own_options(line):
    study = study_of({"variations": [{"name": "x", "set": {"options.time_limit": "1 min"}}]})
    options = recipe_of(study.variations[1]).request(SolveRequest(problem=line, options={"seed": 3})).options
    assert (options.time_limit_s, options.seed) == (60, 3)


def single_values(descriptor, path=()):
    for field in descriptor.fields:
        if field.message_type:
            yield from single_values(field.message_type, (*path, field))
        else:
            yield (*path, field)


def test_every_field_of_a_problem_can_be_set():
    fields = list(single_values(Problem.DESCRIPTOR))
    assert len(fields) > 70
    for *outer, field in fields:
        base, expected = Problem(), Problem()
        owners = base, expected
        for step in outer:
            owners = [
                getattr(o, step.name).add() if step.is_repeated else getattr(o, step.name) for o in owners
            ]
        written = value = {field.CPPTYPE_STRING: "1", field.CPPTYPE_BOOL: True}.get(field.cpp_type, 1)
        if field.enum_type:
            written, value = list(known_words(field.enum_type).items())[-1]
        if field.is_repeated:
            getattr(owners[1], field.name).append(value)
        else:
            setattr(owners[1], field.name, value)
        path = "".join(step.name + (".*." if step.is_repeated else ".") for step in outer) + field.name
        study = study_of({"variations": [{"name": "x", "set": {path: written}}]})
        assert study.variations[1].apply(base) == expected, path


@pytest.mark.parametrize(
    ("verb", "edit", "cause"),
    [
        ("set", "trains.Locl 1.importance: 2", 'did you mean "Local 1"?'),
        ("set", "trains.Local 1, Express.importance: 2", 'nothing in trains matches "Express"'),
        ("set", "trains.importance: 2", "write trains.*.importance"),
        ("set", "trains.*.importanse: 2", "did you mean importance?"),
        ("set", "stations.*.min_dwell: 2", "has no unit"),
        ("set", "stations.BR.tracks[1].use: stop", "both a position and an id"),
        ("set", "name.first: 2", "name is a single value"),
        ("set", "trains[0.importance: 2", "expected a path"),
        ("set", "horizon:", "to clear it, use remove"),
        ("set", "trains.Local 1.calls.AS.departure: {lates: 7:00}", "did you mean latest?"),
        ("add", "trains: {id: X, rout: [AS, DA]}", "did you mean route?"),
        ("add", "trains: [X]", "expected an object"),
        ("add", "horizon: 6:00-7:00", "add takes a list"),
        ("copy", "trains.Local*: X", "matches 2 items"),
        ("scale", "demands.*.amount: 1,5", "write decimals with a point"),
        ("scale", "demands.*.amount: +20", "expected a factor"),
        ("scale", "demands.*.amount: 99999999999", "too large"),
        ("scale", "demands.*.origin: 2", "scale takes a number"),
        ("scale", "weights.makespan: 2", "gives no value here"),
        ("shift", "trains.Local 1: 10", "has no unit"),
    ],
)
def test_a_slip_is_named_with_its_line(line, verb, edit, cause):
    with pytest.raises(FileError) as raised:
        varied(line, f"{verb}:", f"  {edit}")
    assert "line 4: " in str(raised.value)
    assert cause in str(raised.value)


def test_axes_multiply_with_the_last_changing_fastest(line):
    study = read(
        "axes:\n"
        "  - {name: goods, variations: [{name: with}, {name: without, remove: trains.Goods*}]}\n"
        "  - name: headway\n"
        "    set: [sections.*.departure_headway, sections.*.arrival_headway]\n"
        "    values: [2 min, 4 min]\n"
    )
    made = [(variation.name, variation.apply(line)) for variation in study.variations]
    assert [(name, len(p.trains), p.sections[2].arrival_headway_s) for name, p in made] == [
        ("base", 3, 180),
        ("goods with, headway 2 min", 3, 120),
        ("goods with, headway 4 min", 3, 240),
        ("goods without, headway 2 min", 2, 120),
        ("goods without, headway 4 min", 2, 240),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("variations:\n  - name: a\n  - name: a\n", 'line 3: variations[1]: "a" is there already'),
        ("variations:\n  - name: a\n    name: b\n", "is a dash missing?"),
        ("variations:\n  - remove: trains\n", "line 2: variations[0]: needs a name"),
        ("variations:\n  - name:\u00a0a\n", "a colon needs a plain space"),
        ("variatons: []\n", "did you mean variations?"),
        ("axes:\n  - {name: a, values: [1]}\n", "line 2: axes[0]: an axis has either"),
        ("stations: []\n", "holds a problem"),
    ],
)
def test_a_fault_in_the_outline_refuses_the_file(line, text, cause):
    with pytest.raises(FileError) as raised:
        read(text)
    assert cause in str(raised.value)


def test_too_many_variations_are_refused_before_they_are_made():
    axes = [{"name": f"a{n}", "set": "options.seed", "values": list(range(10))} for n in range(30)]
    assert len(study_of({"axes": axes[:4], "base": False}).variations) == 10_000
    with pytest.raises(FileError, match="the limit is 10,000"):
        study_of({"axes": axes})


@pytest.fixture
def linked(line):
    line.series.add(trains=["Local 1", "Local 2", "Goods 91"], interval_s=1800)
    line.couplings.add(host="Local 1", unit="Goods 91")
    line.turnarounds.add(from_train="Local 1", to_train="Local 2")
    line.connections.add(from_train="Local 2", to_train="Goods 91")
    return line


@pytest.mark.parametrize(
    ("gone", "series", "kept"),
    [
        ("Local 1", [["", "Local 2", "Goods 91"]], "connections"),
        ("Local 2", [["Local 1", "", "Goods 91"]], "couplings"),
        ("Goods 91", [["Local 1", "Local 2", ""]], "turnarounds"),
        ("Local*", [], None),
    ],
)
def test_a_withdrawn_train_leaves_its_links_and_its_place_in_a_series_stays_free(linked, gone, series, kept):
    found = varied(linked, f"remove: trains.{gone}")
    assert [list(each.trains) for each in found.series] == series
    for name in ("connections", "couplings", "turnarounds"):
        assert list(getattr(found, name)) == (list(getattr(linked, name)) if name == kept else [])


def test_a_copied_train_has_no_links(linked):
    found = varied(linked, "copy: {trains.Local 1: Local 3}")
    del found.trains[-1]
    assert found == linked


def test_a_shifted_demand_is_ready_and_due_later(line):
    line.demands[1].ready_s, line.demands[1].due_s = 3600, 7200
    demand = varied(line, "shift: {'demands[1]': +10 min}").demands[1]
    assert (demand.ready_s, demand.due_s) == (4200, 7800)
