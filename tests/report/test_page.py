"""The report in a real browser, with no network."""

import pytest

from tests.builders import cancelled, line, train
from tests.report.railways import (
    MARKUP,
    all_named,
    busy_line,
    case,
    crossing,
    garbled,
    head_on,
    junction,
    long_line,
    minutes,
)

TOP, LOOP, BOTTOM = "İstanbul", "Eskişehir", "北京南"


def test_hover_tells_of_the_run_the_stop_the_closure_and_the_track(read):
    reader = read(crossing())
    assert sorted(reader.texts("#diagram .train-id")) == ["Express 2", "Goods 7"]
    for time, names, words in [
        (6, (TOP, LOOP), "İstanbul 08:00 → Eskişehir 08:12 (12 min)Freight units: 30 of 40"),
        (32, (LOOP, BOTTOM), "Freight units: 0 of 40"),
        (13, (LOOP, BOTTOM), "Passengers: 210 of 280"),
        (15, (LOOP,), "Stops at Eskişehir from 08:12 to 08:24 (12 min)Track 2"),
        (0, (LOOP, BOTTOM), "Closure07:00 to 08:05"),
    ]:
        assert words in reader.hover(*minutes(time), *names)
    assert reader.hover(*minutes(38), TOP, LOOP) == ""
    assert "Passes Eskişehir at 08:20" in reader.hover(*minutes(20), "Track 1", chart="#tracks")
    assert "Goods 7" in reader.hover(*minutes(20), "Track 2", chart="#tracks")


def test_wheel_zooms_around_the_pointer_and_dragging_moves(read):
    reader = read(crossing())
    (time_s,) = minutes(15)
    whole, (x, y) = reader.pixels_per_s(), reader.place(time_s, LOOP)
    reader.tab.wheel(x, y, -400)
    reader.wait_until("#tracks-count", "!e.textContent.includes('07:55')")
    assert reader.pixels_per_s() > 2 * whole
    assert reader.pixels_per_s("#tracks") == pytest.approx(reader.pixels_per_s())
    assert reader.place(time_s, LOOP) == pytest.approx((x, y), abs=2)
    reader.drag((x, y), (x - 50, y), (x - 100, y))
    assert reader.count("#train") == 0
    assert reader.place(time_s, LOOP) == pytest.approx((x - 100, y), abs=2)
    reader.click("#distance-in")
    assert list(reader.rows()) == [LOOP]
    reader.click("#reset")
    assert (reader.pixels_per_s(), len(reader.rows())) == (pytest.approx(whole), 3)


def test_trains_are_told_apart_by_colour_and_filtered_by_type_and_direction(read):
    reader = read(crossing())
    assert len(set(reader.each("#diagram .line", "(e) => e.getAttribute('stroke')"))) == 2
    reader.select("#direction", f"↗ To {TOP}")
    assert reader.texts("#diagram .train-id") == ["Express 2"]
    reader.select("#direction", "Both directions")
    reader.click("#legend label", "express")
    assert reader.texts("#diagram .train-id") == ["Goods 7"]


def test_tables_show_the_loads_what_is_left_out_and_the_objective(read):
    reader = read(crossing())
    assert reader.texts("#trains td.number") == ["40 min", "30 of 40", "24 min", "210 of 280"]
    reader.click("#trains button", "Express 2")
    assert reader.texts("#train .passes td") == [LOOP, "pass", "08:20", "", "1"]
    assert reader.texts("#cancelled p") == ["Extra 9"]
    assert reader.texts("#left-behind td") == ["coal", TOP, LOOP, "5 of 35"]
    assert reader.texts("#objective .number:last-child") == ["3,840", "100", "500", "10", "4,450"]


def test_head_on_meeting_is_marked_where_the_lines_cross(read):
    reader = read(head_on())
    assert "1 violation" in reader.text("header")
    reader.click("[data-violation]")
    assert reader.count("#diagram .emphasis") == 2
    (ring,) = reader.boxes("#diagram .violation")
    x, y = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    assert (x, y) == pytest.approx(reader.place(*minutes(16.5), LOOP, LOOP, LOOP, BOTTOM), abs=2)
    assert "R7" in reader.tooltip_at(x, y)


def test_branch_is_reached_by_its_corridor_or_by_finding_its_train(read):
    reader = read(junction())
    assert (set(reader.rows()), reader.line_count()) == (set("ABCD"), 3)
    reader.select("#corridor", 1)
    assert set(reader.rows()) == set("ABXY")
    reader.select("#corridor", 0)
    reader.find("t2")
    assert (set(reader.rows()), reader.count("#diagram .emphasis")) == (set("ABXY"), 1)


def test_six_hundred_trains_get_their_ids_once_there_is_room(read):
    reader = read(busy_line())
    assert (reader.line_count(), reader.texts("#diagram .train-id")) == (600, [])
    reader.press(*"+=" * 3, on="#diagram")
    assert len(reader.texts("#diagram .train-id")) > 20
    assert 2 < len(reader.rows()) < 12
    assert "Passes F at 16:23" in reader.hover(*minutes(503), "F")
    reader.press(*"-_" * 3)
    assert len(reader.rows()) == 12


def test_long_line_folds_its_description_and_shows_a_violation_from_close_by(read):
    reader = read(long_line())
    assert (reader.texts("header details p"), reader.count("header details p")) == (
        ["Every section is double track."],
        0,
    )
    assert reader.texts("#violations .place") == ["S29 \N{EN DASH} S30"]
    reader.click("[data-violation]")
    assert set(reader.rows()) == {f"S{number}" for number in range(25, 35)}


def test_long_names_do_not_push_the_loads_out_of_sight(read):
    problem, timetable = crossing()
    for station in problem.stations:
        station.name += " Söğütlüçeşme Yüksek Tren İstasyonu"
    reader = read((problem, timetable))
    assert reader.each("#trains:not(.stacked)", "(e) => e.offsetWidth <= e.parentNode.clientWidth") == [True]


def test_names_stay_text(read):
    reader = read(all_named(MARKUP + "\u202e"))
    shown = MARKUP + "\\u202e"
    assert reader.texts("title, #legend label") == [shown, shown]
    assert f"1{shown} ({shown}, {shown})" in reader.hover(*minutes(6), *reader.rows())
    reader.click("#trains button")
    for part in ("#violations", "#trains", "#train", "#cancelled", "#left-behind", "#station"):
        assert "</script><img" in reader.texts(part)[0]
    assert (len(reader.texts("img")), len(reader.texts("script"))) == (0, 2)
    assert reader.tab.run("() => window.pwned") is None


def test_garbled_timetable_is_drawn_as_far_as_it_can_be(read):
    reader = read(garbled())
    assert (reader.line_count(), set(reader.rows("#tracks"))) == (
        2,
        {"Track 1", "Track 2", "9 (unknown)"},
    )
    assert max(reader.times()) < 10 * 3600
    assert "Ghost" in reader.text("#violations")


def test_timetable_in_which_nothing_runs_shows_an_empty_line(read):
    reader = read(case(line("AB", train("T", "AB", cancel_penalty=1)), cancelled("T")))
    assert (list(reader.rows()), reader.line_count()) == (["A", "B"], 0)
