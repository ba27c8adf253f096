"""The report in a real browser, with no network."""

import pytest
from playwright.sync_api import expect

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

expect.set_options(timeout=30_000)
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
        expect(reader.hover(*minutes(time), *names)).to_contain_text(words)
    expect(reader.hover(*minutes(38), TOP, LOOP)).to_be_hidden()
    expect(reader.hover(*minutes(20), "Track 1", chart="#tracks")).to_contain_text(
        "Passes Eskişehir at 08:20"
    )
    expect(reader.hover(*minutes(20), "Track 2", chart="#tracks")).to_contain_text("Goods 7")


def test_wheel_zooms_around_the_pointer_and_dragging_moves(read):
    reader = read(crossing())
    mouse, (time_s,) = reader.page.mouse, minutes(15)
    whole, (x, y) = reader.pixels_per_s(), reader.place(time_s, LOOP)
    mouse.move(x, y)
    mouse.wheel(0, -400)
    expect(reader.all("#diagram .time").first).not_to_have_text("07:55")
    assert reader.pixels_per_s() > 2 * whole
    assert reader.pixels_per_s("#tracks") == pytest.approx(reader.pixels_per_s())
    assert reader.place(time_s, LOOP) == pytest.approx((x, y), abs=2)
    mouse.down()
    mouse.move(x - 100, y, steps=2)
    mouse.up()
    assert reader.place(time_s, LOOP) == pytest.approx((x - 100, y), abs=2)
    reader.page.click("#distance-in")
    assert list(reader.rows()) == [LOOP]
    reader.page.get_by_text("Show all").click()
    assert (reader.pixels_per_s(), len(reader.rows())) == (pytest.approx(whole), 3)


def test_trains_are_told_apart_by_colour_and_filtered_by_type_and_direction(read):
    reader = read(crossing())
    assert (
        len(set(reader.all("#diagram .line").evaluate_all("all => all.map(e => e.attributes.stroke.value)")))
        == 2
    )
    reader.page.select_option("#direction", label=f"↗ To {TOP}")
    assert reader.texts("#diagram .train-id") == ["Express 2"]
    reader.page.select_option("#direction", label="Both directions")
    reader.page.get_by_label("express").uncheck()
    assert reader.texts("#diagram .train-id") == ["Goods 7"]


def test_tables_show_the_loads_what_is_left_out_and_the_objective(read):
    reader = read(crossing())
    assert reader.texts("#trains td.number") == ["40 min", "30 of 40", "24 min", "210 of 280"]
    reader.page.locator("#trains").get_by_role("button", name="Express 2").click()
    assert reader.texts("#train tbody tr:nth-child(2) td") == [LOOP, "pass", "08:20", "1", "210"]
    assert reader.texts("#cancelled p") == ["Extra 9"]
    assert reader.texts("#left-behind td") == ["coal", TOP, LOOP, "5 of 35"]
    assert reader.texts("#objective .number:last-child") == ["3,840", "100", "500", "10", "4,450"]


def test_head_on_meeting_is_marked_where_the_lines_cross(read):
    reader = read(head_on())
    expect(reader.page.locator("#facts")).to_contain_text("1 violation")
    reader.page.locator("#violations").get_by_text("Show").click()
    assert reader.all("#diagram .emphasis").count() == 2
    ring = reader.all("#diagram .violation").bounding_box()
    x, y = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    assert (x, y) == pytest.approx(reader.place(*minutes(16.5), LOOP, LOOP, LOOP, BOTTOM), abs=2)
    reader.page.mouse.move(x, y)
    expect(reader.tooltip).to_contain_text("R7")


def test_branch_is_reached_by_its_corridor_or_by_finding_its_train(read):
    reader = read(junction())
    assert (set(reader.rows()), reader.all("#diagram .line").count()) == (set("ABCD"), 3)
    reader.page.select_option("#corridor", index=1)
    assert set(reader.rows()) == set("ABXY")
    reader.page.select_option("#corridor", index=0)
    reader.page.fill("#find", "t2")
    assert (set(reader.rows()), reader.all("#diagram .emphasis").count()) == (set("ABXY"), 1)


def test_six_hundred_trains_get_their_ids_once_there_is_room(read):
    reader = read(busy_line())
    assert (reader.all("#diagram .line").count(), reader.texts("#diagram .train-id")) == (600, [])
    for _ in range(6):
        reader.all("#diagram").press("+")
    assert len(reader.texts("#diagram .train-id")) > 20
    assert 2 < len(reader.rows()) < 12
    expect(reader.hover(*minutes(503), "F")).to_contain_text("Passes F at 16:23")
    for _ in range(6):
        reader.page.keyboard.press("-")
    assert len(reader.rows()) == 12


def test_long_line_folds_its_description_and_shows_a_violation_from_close_by(read):
    reader = read(long_line())
    expect(reader.page.get_by_text("Every section is double track.")).to_be_hidden()
    assert reader.texts("#violations .place") == ["S29 \N{EN DASH} S30"]
    reader.page.locator("#violations").get_by_text("Show").click()
    assert set(reader.rows()) == {f"S{number}" for number in range(25, 35)}


def test_long_names_do_not_push_the_loads_out_of_sight(read):
    problem, timetable = crossing()
    for station in problem.stations:
        station.name += " Söğütlüçeşme Yüksek Tren İstasyonu"
    reader = read((problem, timetable))
    assert reader.all("#trains").evaluate("table => table.offsetWidth <= table.parentNode.clientWidth")


def test_names_stay_text(read):
    reader = read(all_named(MARKUP + "\u202e"))
    shown = MARKUP + "\\u202e"
    assert (reader.page.title(), reader.texts("#legend label")) == (shown, [shown])
    expect(reader.hover(*minutes(6), *reader.rows())).to_contain_text(f"1{shown} ({shown}, {shown})")
    for part in ("#violations", "#trains", "#train", "#cancelled", "#left-behind", "#station"):
        expect(reader.page.locator(part)).to_contain_text("</script><img")
    assert (reader.all("img").count(), reader.all("script").count()) == (0, 2)
    assert reader.page.evaluate("window.pwned") is None


def test_garbled_timetable_is_drawn_as_far_as_it_can_be(read):
    reader = read(garbled())
    assert (reader.all("#diagram .line").count(), set(reader.rows("#tracks"))) == (
        2,
        {"Track 1", "Track 2", "9 (unknown)"},
    )
    assert max(reader.times()) < 10 * 3600
    expect(reader.page.locator("#violations")).to_contain_text("Ghost")


def test_timetable_in_which_nothing_runs_shows_an_empty_line(read):
    reader = read(case(line("AB", train("T", "AB", cancel_penalty=1)), cancelled("T")))
    assert (list(reader.rows()), reader.all("#diagram .line").count()) == (["A", "B"], 0)
