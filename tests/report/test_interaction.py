"""The report under a mouse and a keyboard at a desk, and under fingers on a phone."""

import json
from itertools import combinations

import pytest

from railweave import Timetable
from railweave.report import write_plot, write_report
from tests.builders import line, path, tracks, train
from tests.report.browsing import PHONE
from tests.report.railways import (
    ANY_TIME,
    all_named,
    busy_line,
    case,
    crossing,
    head_on,
    junction,
    long_line,
    minutes,
)
from tests.report.test_infrastructure import railway
from tests.report.test_lines_and_days import week
from tests.report.test_links import hourly_branch
from tests.report.test_passengers import hub

TOP, LOOP, BOTTOM = "İstanbul", "Eskişehir", "北京南"


def is_within(inner, outer):
    starts = all(inner[side] >= outer[side] - 1 for side in ("left", "top"))
    return starts and all(inner[side] <= outer[side] + 1 for side in ("right", "bottom"))


def overlap(one, other):
    return all(one[a] < other[b] and other[a] < one[b] for a, b in (("left", "right"), ("top", "bottom")))


def view(reader):
    """Every control, and what the charts and the panel show."""
    return (
        reader.each("select", "(e) => e.selectedOptions[0]?.text"),
        reader.each("#legend input", "(e) => e.checked"),
        reader.texts(".row-name, #tracks-count, #train h3, #train .call, #trains .marked button"),
        [reader.line_count(kind) for kind in (".line", ".emphasis")],
    )


def terminus():
    """Three sets turn at B at the same time, and a fourth train just ends there."""
    downs = [train(f"Down {n}", "AB", ANY_TIME) for n in range(1, 5)]
    ups = [train(f"Up {n}", "BA", ANY_TIME) for n in range(1, 4)]
    problem, timetable = case(
        line("AB", *downs, *ups, B=tracks(*"1234")),
        *(path(f"Down {n}", "AB", *minutes(5 * n, 5 * n + 10), B=str(n)) for n in range(1, 5)),
        *(path(f"Up {n}", "BA", *minutes(30 + 10 * n, 40 + 10 * n), B=str(n)) for n in range(1, 4)),
    )
    for n in range(1, 4):
        problem.turnarounds.add(from_train=f"Down {n}", to_train=f"Up {n}", min_wait_s=300)
    return problem, timetable


@pytest.mark.parametrize(
    ("drawn", "steps"),
    [
        (junction, [("#corridor", 1), ("#direction", 2), ("#station", "Y"), "T1"]),
        (week, [("#day", "Sunday"), ("#day", "All days"), "e", ("#legend input",)]),
        (railway, [("#line", "fast line alone"), ("[data-tight]",), ("#train .choice button", "Up", None)]),
    ],
    ids=["corridors", "days", "lines"],
)
def test_back_forward_and_the_address_bring_back_each_view(read, visit, size, drawn, steps):
    reader = read(drawn(), size)
    views = [view(reader)]
    for step in steps:
        if isinstance(step, str):
            reader.find(step)
        elif len(step) == 2:
            reader.select(*step)
        else:
            reader.click(*step[:2])
        views.append(view(reader))
        assert views[-1] != views[-2]
    address = reader.tab.run("() => location.href")
    for earlier in views[-2::-1]:
        reader.travel(-1)
        assert view(reader) == earlier
    reader.travel(len(steps))
    assert view(reader) == views[-1] == view(visit(address, size))


def test_address_that_names_nothing_opens_the_usual_view(read, visit):
    reader = read(crossing())
    usual, nonsense = view(reader), "#corridor=9&day=x&train=?&hide=length&time=5_x&direction=up&line=2"
    assert view(visit(reader.tab.run("() => location.href") + nonsense)) == usual


def test_whatever_a_tooltip_says_a_tap_says_too(read, size):
    reader = read(crossing(), size)
    for time, names, chart, words in [
        (15, [LOOP], "#diagram", "Stops at Eskişehir from 08:12 to 08:24 (12 min) Track 2"),
        (6, [TOP, LOOP], "#diagram", "İstanbul 08:00 → Eskişehir 08:12 (12 min) Freight units: 30 of 40"),
        (0, [LOOP, BOTTOM], "#diagram", "07:00 to 08:05"),
        (20, ["Track 1"], "#tracks", "Passes Eskişehir at 08:20"),
    ]:
        reader.point(*reader.place(*minutes(time), *names, chart=chart))
        assert words in reader.text("#train .clicked")
        assert not overlap(*reader.boxes(f"{chart}, #train"))
        reader.click("#train .close")
    assert reader.texts("#closures li") == ["07:00 to 08:05: Closure, between Eskişehir and 北京南"]
    assert reader.texts("main [title], #train [title]") == []


def test_keys_alone_lead_to_each_stop_its_cause_and_the_loads(read, size):
    reader = read(crossing(), size)
    reader.press("n", on="#diagram")
    assert reader.texts("#train .call td") == [
        *(TOP, "08:00", "08:00", "", ""),
        *(LOOP, "08:12", "08:24", "12 min", "2"),
        *(BOTTOM, "08:40", "08:40", "", ""),
    ]
    assert "Express 2" in reader.text("#train tbody:nth-of-type(2) .cause")
    assert reader.text("#train .handled") == "Loads coal (30) Unloads coal (30)"
    assert reader.texts("#train .run div") == [
        "Freight units: 30 of 40 \N{EN DASH} coal\xa0(30)",
        "Freight units: 0 of 40",
    ]
    reader.press("n", "Enter")
    assert (reader.focused(), reader.texts("#train .run button")) == ("train", ["fans", "fans"])
    reader.press("Escape")
    assert (reader.focused(), reader.count("#train, .emphasis")) == ("diagram", 0)
    reader.press("p", on="#tracks")
    assert reader.text("#train h2").startswith("Express 2")


def test_demand_is_found_with_all_its_trains(read, size):
    reader = read(hourly_branch(), size)
    reader.find("mail")
    assert reader.texts("#train .rides li") == [
        "Down takes 5 from A 08:00 to B 08:10",
        "Spur takes 5 from B 08:44 to D 09:15",
    ]
    assert reader.text("#train h3").startswith("Down")
    assert {"Down", "Spur"} == set(reader.texts("#diagram g:not(.faded) > .train-id"))
    reader.click("#train button", "Show in the table")
    assert "mail" in reader.text("[data-demand-row].marked")


def test_find_takes_the_nearest_name_and_both_lists_follow(read, size):
    problem, timetable = busy_line(260)
    problem.trains[3].id = timetable.paths[3].train = "G525"
    reader = read((problem, timetable), size)
    assert reader.count("#trains tbody tr") == 100
    for keys, name in ((["25", "Enter"], "G25"), (["g250"], "G250"), (["25", "Enter", "Enter"], "G525")):
        reader.find(*keys)
        assert (reader.text("#trains .marked button"), reader.focused()) == (name, "find")
        assert is_within(*reader.boxes("#trains .marked"), *reader.boxes("#trains-section .scroll"))
    reader.each("#train", "(e) => { e.style.height = '200px'; e.scrollTop = 200; }")
    reader.click("#trains button", "G249")
    assert reader.each("#train", "(e) => [e.scrollTop, e.querySelector('h2').textContent]") == [
        [0, "G249 (Train)"]
    ]
    reader.find("zz", "Enter")
    assert reader.text("#found") == "No train, line or demand is called “zz”."
    reader.press(*"g25 l", on="[data-filter=trains]")
    assert reader.text("#trains button").split() == ["G25", *(f"G25{digit}" for digit in range(10))]


def test_few_tabs_pass_the_page_and_no_redrawing_takes_the_focus(read, size):
    reader = read(busy_line(120), size)
    reader.press(on="#diagram")
    assert any(reader.press("Tab") or reader.focused() == "G0" for _ in range(12))
    reader.press("ArrowDown", "Enter")
    assert (reader.focused(), reader.text("#train h2")) == ("train", "G1 (Train)")
    reader.press("Escape")
    assert reader.focused() == "G1"
    reader.press("Tab")
    assert reader.texts("#trains :focus") == []
    reader.press("Space", on="#legend input")
    assert (reader.line_count(), reader.count("#legend input:focus")) == (0, 1)


def test_focus_stays_on_a_control_of_the_panel_that_redraws_it(read):
    reader = read(head_on())
    reader.press("Enter", on="[data-violation]")
    reader.press("Tab", "Tab", "ArrowRight", "Enter")
    assert reader.text("#train h3").startswith(reader.focused())
    assert reader.count("#train [aria-pressed=true]:last-child:focus") == 1


def test_earlier_paths_are_whole_and_named_and_a_withdrawn_train_is_found(read, size):
    trains = [train(name, "AB", ANY_TIME) for name in ("Late", "Same")]
    problem, after = case(
        line("AB", *trains), path("Late", "AB", *minutes(20, 40)), path("Same", "AB", *minutes(50, 70))
    )
    earlier = path("Late", "AB", *minutes(-30, -10)), path("Gone", "AB", *minutes(100, 120))
    before = Timetable(paths=[*case(line("AB", *trains), *earlier)[1].paths, after.paths[1]])
    reader = read((problem, after), size, before=before)
    assert sorted(reader.texts("#diagram .earlier-id")) == ["Gone (withdrawn)", "Late (before)"]
    (frame,) = reader.boxes("#diagram .frame")
    assert [is_within(box, frame) for box in reader.boxes("#diagram .earlier")] == [True, True]
    assert {"Arrival moved by", "Largest move on the way"} < set(reader.texts("#changes th"))
    reader.find("gone")
    assert "Withdrawn" in reader.text("#train") and "09:40" in reader.text("#train .call")
    assert reader.count("#diagram .earlier.chosen") == 1
    reader.click("#changes button", "Late")
    assert reader.texts("#train small")[-1] == "was 07:50"
    (frame,) = reader.boxes("#diagram .frame")
    assert is_within(*reader.boxes("#diagram .earlier.chosen"), frame)


def test_tracks_count_what_is_in_view_and_name_each_train_at_its_bar(read, size):
    reader = read(terminus(), size)
    assert reader.text("#tracks-count").endswith(": 7 calls, and at most 3 standing at once.")
    labels = {box["text"]: box for box in reader.boxes("#tracks .visit-id")}
    assert set(labels) == {"Down 1", "Down 2", "Down 3", "Down 4 ends", "Up 1", "Up 2", "Up 3"}
    assert not any(overlap(*pair) for pair in combinations(labels.values(), 2))
    x, y = reader.place(*minutes(30), "Track 4", chart="#tracks")
    (label,) = (box for box in reader.boxes("#tracks .visit-id") if box["text"] == "Down 4 ends")
    assert (label["x"] + label["width"] / 2, label["bottom"]) == pytest.approx((x, y - 9), abs=3)
    (wedge,) = reader.boxes("#tracks .wedge")
    assert wedge["left"] == pytest.approx(x, abs=4) and wedge["width"] > 20
    reader.press("=", "=", *["ArrowRight"] * 6, on="#tracks")
    assert reader.text("#tracks-count").endswith(": 4 calls, and at most 2 standing at once.")
    assert "".join(reader.texts("#tracks .remark")).count("2 calls") == 2


def test_set_of_a_train_that_ends_stays_in_sight_until_its_track_is_used_again(read, size):
    problem, timetable = terminus()
    problem.stations[1].track_headway_s = 600
    reader = read((problem, timetable), size)
    assert "1 call 13% used" in " ".join(reader.texts("#tracks .remark")).replace(",", "")
    reader.press("=", "=", *["ArrowRight"] * 6, on="#tracks")
    (trail,), (frame,) = reader.boxes("#tracks .left-set"), reader.boxes("#tracks .frame")
    assert trail["width"] >= frame["width"] - 2
    assert "Down 4 ended 08:30" in reader.texts("#tracks .visit-id")
    reader.point(*reader.place(*minutes(60), "Track 4", chart="#tracks"))
    assert "Stops at B at 08:30 Track 4 Ends here" in reader.text("#train .clicked")
    problem.turnarounds.pop()
    timetable.paths[6].calls[0].track = "4"
    reader = read((problem, timetable), size)
    x, _ = reader.place(*minutes(60), "Track 4", chart="#tracks")
    ends = "(e) => e.getAttribute('d').split('M').slice(1).map((d) => d.split(/[ h]/).map(Number))"
    left, _, width = reader.each("#tracks .left-set", ends)[0][-1]
    assert reader.boxes("#tracks")[0]["x"] + left + width == pytest.approx(x, abs=2)


def test_set_of_a_train_that_ends_is_gone_when_its_track_is_closed(read):
    problem, timetable = terminus()
    start_s, end_s = minutes(45, 50)
    problem.stations[1].tracks[3].closures.add(start_s=start_s, end_s=end_s)
    trail, closure = read((problem, timetable)).boxes("#tracks :is(.closure, .left-set)")[::-1]
    # Firefox counts the strokes in.
    assert trail["right"] == pytest.approx(closure["left"], abs=6)


def test_tracks_do_not_add_up_different_days_and_say_that_hidden_trains_count(read):
    reader = read(week())
    reader.select("#day", "All days")
    reader.select("#direction", 1)
    words = reader.text("#tracks-section")
    assert "all days together" in words and "the diagram hides still take" in words
    assert "at once" not in words and "% used" not in words


def test_shift_and_wheel_zoom_in_distance_alone_and_a_double_click_shows_all(read):
    reader = read(long_line())
    x, y = reader.place(*minutes(100), "S0", "S59")
    whole = reader.pixels_per_s(), reader.rows()
    with reader.tab.holding("Shift"):
        reader.tab.wheel(x, y, -400)
        reader.wait_until("#diagram .row-name", "e.textContent !== 'S0'")
    assert reader.pixels_per_s() == pytest.approx(whole[0])
    reader.press("+", on="#diagram")
    assert reader.pixels_per_s() > 1.5 * whole[0]
    reader.tab.double_click(x, y)
    assert (reader.pixels_per_s(), reader.rows()) == whole


def test_tooltip_goes_when_a_key_moves_the_chart_from_under_it(read):
    reader = read(crossing())
    assert reader.hover(*minutes(15), LOOP)
    reader.press("+", on="#diagram")
    assert reader.count("#tooltip") == 0


def test_two_taps_show_all_and_one_does_not(read):
    reader = read(crossing(), PHONE)
    whole = reader.pixels_per_s()
    reader.press("+", "+", on="#diagram")
    place = reader.place(*minutes(15), TOP, TOP, LOOP)
    reader.point(*place)
    assert reader.pixels_per_s() > 2 * whole
    # On a busy machine, two taps may come too far apart to be a pair.
    assert any(
        reader.point(*place) or reader.point(*place) or reader.pixels_per_s() == whole for _ in range(5)
    )


def test_diagram_leaves_room_to_scroll_on_a_phone_that_lies_on_its_side(read):
    assert read(long_line(), PHONE[::-1]).boxes("#diagram")[0]["height"] < PHONE[0] - 60


def test_id_keeps_clear_of_a_violation(read):
    problem, timetable = case(line("AB", train("Slow", "AB")), path("Slow", "AB", *minutes(0, 200)))
    reader = read((problem, timetable))
    assert not overlap(*reader.boxes("#diagram .violation"), *reader.boxes("#diagram .train-id"))


@pytest.mark.parametrize("name", ["__proto__", "</script> \"a\" 'b' #c&train=d+e%20\\"])
def test_any_name_is_found_and_comes_back_from_the_address(read, visit, name):
    problem, timetable = all_named(name)
    problem.trains[0].id = timetable.paths[0].train = problem.trains[1].line = name
    timetable.loads.add(demand=name, train=name, amount=1, alight_call=1)
    reader = read((problem, timetable))
    reader.select("#station", f"B{name}")
    reader.each("#find", f"(e) => {{ e.value = {json.dumps(name)}; }}")
    # The train, the line and the demand.
    for _ in range(3):
        reader.press("Enter", on="#find")
        assert reader.text("#train h2").startswith(name)
    assert name in reader.text("[data-demand-row].marked")
    seen = [(reader.text("#train"), view(reader), reader.tab.run("() => location.href"))]
    for _ in range(2):
        reader.travel(-1)
        seen.append((reader.text("#train"), view(reader), reader.tab.run("() => location.href")))
    assert len({address for *_, address in seen}) == 3
    for panel, shown, address in seen:
        reader = visit(address)
        assert (reader.text("#train"), view(reader)) == (panel, shown)


def test_turnarounds_lie_apart_and_show_their_waits(read, size):
    reader = read(terminus(), size)
    reader.place(*minutes(0), "B")
    waits = reader.boxes("#diagram .wait")
    assert (
        [box["text"] for box in waits] == reader.texts("#tracks .held-for") == ["25 min", "30 min", "35 min"]
    )
    assert len({box["y"] for box in waits}) == 3
    assert all(is_within(box, *reader.boxes("#diagram .frame")) for box in waits)
    reader.point(waits[1]["x"], waits[1]["y"] + waits[1]["height"] / 2)
    assert "Down 2 forms Up 2 Its set waits at B from 08:20 to 08:50 (30 min)" in reader.text("#train")


def test_plot_shows_the_waits_of_turnarounds_too(client, tmp_path):
    write_plot(*terminus(), client.check(*terminus()), tmp_path / "plot.svg")
    assert all(f">{wait} min<" in (tmp_path / "plot.svg").read_text() for wait in (25, 30, 35))


def test_fingers_pinch_each_axis_and_drag_and_the_plot_fills_a_phone(read):
    reader = read(long_line(), PHONE)
    reader.place(*minutes(0), "S0")
    (frame,), whole, names = reader.boxes("#diagram .frame"), reader.pixels_per_s(), set(reader.rows())
    assert frame["width"] > 0.9 * PHONE[0]
    x, y = frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2
    spread = range(30, 121, 30)
    reader.tab.touch([(x - by, y) for by in spread], [(x + by, y) for by in spread])
    assert reader.pixels_per_s() == pytest.approx(4 * whole, rel=0.1)
    (time_s, was_x), *_ = reader.times().items()
    reader.drag(*((x + by, y) for by in (0, 30, 60, 90)))
    assert reader.times()[time_s] == pytest.approx(was_x + 90, abs=3)
    zoomed = reader.pixels_per_s()
    reader.tab.touch([(x, y - by) for by in spread], [(x, y + by) for by in spread])
    assert {"S0", "S59"} <= names - set(reader.rows())
    assert reader.pixels_per_s() == pytest.approx(zoomed)
    assert (reader.count("#train"), reader.tab.run("() => visualViewport.scale")) == (0, 1)


def test_crowded_lines_stay_under_their_times_as_the_view_is_panned_far(read):
    reader = read(busy_line())
    reader.press("+", "+", "+", on="#diagram")
    ends = """(e) => [...e.getAttribute("d").matchAll(/M([-.0-9]+)/g)]
        .map(([, x]) => Number(x) + e.getScreenCTM().e)"""
    for presses in (1, 2, 7):
        reader.press(*["ArrowLeft"] * presses)
        time_s = sorted(reader.times())[2]
        x, _ = reader.place(time_s, "A")
        (starts,) = reader.each("#diagram .sheet .line", ends)
        assert min(abs(start - x) for start in starts) < 1.5
    assert reader.line_count() < 600


def test_finger_that_goes_up_the_whole_diagram_is_left_to_scroll_the_page(read):
    reader = read(crossing(), PHONE)
    x, y = reader.place(*minutes(20), BOTTOM)
    reader.tab.run("""() => addEventListener("touchmove", (move) => setTimeout(() => {
        document.body.dataset.kept = move.defaultPrevented;
    }), true)""")
    for (dx, dy), is_kept in (((-30, 0), "true"), ((0, -30), "false")):
        reader.drag(*((x + n * dx, y - 150 + n * dy) for n in range(4)))
        reader.wait_until("body", f"e.dataset.kept === '{is_kept}'")


@pytest.mark.parametrize("drawn", [crossing, head_on, hub, railway])
def test_no_table_is_cut_off_on_a_phone(read, drawn):
    reader = read(drawn(), PHONE, before=junction()[1])
    reader.click("#trains button")
    cut = (
        "(e) => e.scrollWidth > e.clientWidth + 1 || e.getBoundingClientRect().right > 360 ? e.outerHTML : ''"
    )
    assert [each[:200] for each in reader.each("html, .scroll, #train, td", cut) if each] == []
    assert reader.each("#trains td", "(e) => e.dataset.title").count("Dep.") > 0
    assert "changes to" not in reader.texts("td[data-title]")


def test_licences_travel_with_the_libraries(client, tmp_path):
    write_report(*crossing(), client.check(*crossing()), tmp_path / "report.html")
    assert "d3-zoom 3.0.0\n\nCopyright 2010-2021 Mike Bostock" in (tmp_path / "report.html").read_text()
