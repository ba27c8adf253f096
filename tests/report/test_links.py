"""Links, repetitions, technical stops and closures in the page, the plot and the terminal."""

import pytest

from railweave import CheckResponse, Problem, Timetable
from railweave.report.html import render_report
from railweave.report.plot import render_plot
from railweave.report.repeats import Repeats
from railweave.report.scene import Scene
from railweave_cli.views.outcome import objective_lines
from railweave_cli.views.timetable import TimetableView
from tests.builders import MAY_STOP, formation, freight, line, message, path, tracks, train, train_type
from tests.report.railways import ANY_TIME, case, diagram_of, garbled, minutes, scene_of

LATE = CheckResponse(valid=True, objective=40, objective_parts={"lateness": 40})


def hourly_branch():
    """Down forms Up at C. Mail leaves Down at B for Spur, which runs on into the next hour."""

    def timed_path(name, *calls):
        keys = "station", "arrival_s", "departure_s", "track"
        timed = [
            dict(zip(keys, (at, *minutes(*times), track), strict=True), stops=True)
            for at, *times, track in calls
        ]
        return {"train": name, "formation": "van", "calls": timed}

    problem = message(
        line(
            "ABCD",
            train("Down", "ABC", ANY_TIME, type="unit"),
            train("Up", "CBA", ANY_TIME, type="unit", B=MAY_STOP | {"technical_stop": True}),
            train("Spur", "BCD", ANY_TIME, type="unit"),
            B={"transfer_s": 300},
            C=tracks("1", "2"),
            train_types=[train_type("unit", formation("van", freight_units=9))],
            demands=[freight("mail", "A", "D", 8, unserved_penalty=1)],
        )
    )
    problem.period_s = 3600
    problem.turnarounds.add(from_train="Down", to_train="Up", min_wait_s=300)
    problem.connections.add(from_train="Down", to_train="Spur", station="B", min_wait_s=120, max_wait_s=2400)
    problem.stations[2].tracks[1].closures.add(start_s=600, end_s=1080)
    problem.sections[2].closures.add(start_s=1200, end_s=2400, toward="D")
    ride = {"demand": "mail", "amount": 5, "journey": "j"}
    return problem, Timetable(
        paths=[
            timed_path("Down", ("A", 0, 0, ""), ("B", 10, 11, ""), ("C", 20, 20, "1")),
            timed_path("Up", ("C", 36, 36, "1"), ("B", 45, 49, ""), ("A", 58, 58, "")),
            timed_path("Spur", ("B", 44, 44, ""), ("C", 54, 55, "2"), ("D", 75, 75, "")),
        ],
        loads=[ride | {"train": "Spur", "alight_call": 2}, ride | {"train": "Down", "alight_call": 1}],
    )


def test_page_tells_of_holds_repetitions_closures_and_links(read):
    reader = read(hourly_branch())
    for time, names, words in [
        (65, "AB", "Its repetition, 1 h laterA 09:00 → B 09:10"),
        (5, "CD", "Its repetition, 1 h earlierC 07:55 → D 08:15"),
        (47, "B", "Technical stop at B from 08:45 to 08:49"),
        (30, "CD", "Closure toward D08:20 to 08:40"),
        (13, "C", "Track 2 closed at C08:10 to 08:18"),
    ]:
        assert words in reader.hover(*minutes(time), *names)
    assert "Down forms Up" in reader.hover(*minutes(28), "Track 1", chart="#tracks")
    assert "closed09:10 to 09:18" in reader.hover(*minutes(73), "Track 2", chart="#tracks")
    reader.find("Down")
    assert reader.texts("#train .links li") == [
        "Forms Up, with a wait of 16 min (at least 5 min)",
        "Connects to Spur at B, with a wait of 34 min (2 min to 40 min)",
        "Hands 5 of mail to Spur at B",
    ]
    assert reader.texts("#freight [data-train]") == ["Down", "Spur"]
    assert any(text.startswith("5 of 8 freight units") for text in reader.texts("#facts dd"))
    assert reader.texts("#left-behind td")[-1] == "3 of 8"


def test_plot_of_another_hour_shows_its_repetitions():
    problem, timetable = hourly_branch()
    keys = "Repetition", "Turnaround", "Technical stop", "Closed ↘ only", "Track closed", "Spur"

    def shown():
        svg = render_plot(
            diagram_of(Scene(problem, timetable, LATE), "ABCD"), "svg", tuple(minutes(180, 240))
        )
        return [key for key in keys if f">{key}<" in svg.decode()]

    assert shown() == list(keys)
    problem.ClearField("period_s")
    assert shown() == []


def test_coupled_unit_is_a_band_under_its_host_where_they_run_together(read):
    problem, timetable = case(
        line("ABC", train("Host", "ABC", ANY_TIME), train("Unit", "ABC", ANY_TIME), B=tracks("1")),
        path("Host", "ABC", *minutes(0), tuple(minutes(10, 14)), *minutes(20), B="1"),
        path("Unit", "ABC", *minutes(0), tuple(minutes(10, 18)), *minutes(30), B="1"),
    )
    problem.couplings.add(host="Host", unit="Unit", from_station="A", to_station="B")
    reader = read((problem, timetable))
    assert reader.count("#diagram .coupled") == 1
    assert "Coupled with" in reader.hover(*minutes(5), "A", "B")
    assert "Host" in reader.hover(*minutes(17), "B", "C")
    assert "Coupled" not in reader.text("#tooltip")
    assert reader.texts("#tracks .visit-id") == ["Host + Unit"]
    assert "Host" in reader.hover(*minutes(12), "Track 1", chart="#tracks")
    diagram = diagram_of(Scene(problem, timetable, LATE), "ABC")
    assert b">Coupled unit<" in render_plot(diagram, "svg", tuple(minutes(0, 30)))


def test_repetitions_that_would_swamp_the_picture_are_left_out_with_a_warning():
    problem, timetable = garbled()
    problem.period_s = 60
    with pytest.warns(UserWarning, match="too many to draw"):
        repeats = Repeats(Scene(problem, timetable, LATE), (0, 86_400))
    assert list(repeats.shifts(100, 200)) == [0]


@pytest.mark.parametrize(("way", "start_s", "mark"), [("BA", 2100, (2250, 0.75)), ("AB", 1860, (1860, 0))])
def test_night_train_is_marked_where_it_meets_the_next_days_first(client, way, start_s, mark):
    problem = line(
        "AB", train("Night", "AB"), train("First", way, ANY_TIME), single_track=True, period_s=86_400
    )
    paths = path("Night", "AB", 88_200, 88_800), path("First", way, start_s, 2700)
    ((_, time_s, position),) = diagram_of(scene_of(client, *case(problem, *paths)), "AB").marks
    assert (time_s % 86_400, position) == mark


def test_terminal_counts_a_journey_once_and_shows_its_change():
    lines = [" ".join(each.plain.split()) for each in TimetableView(*hourly_branch(), full=False).lines()]
    assert {"Freight units: 5 of 8 carried", "The timetable repeats every 60 min."} <= set(lines)
    assert "B (technical) 08:45-08:49" in lines
    assert lines[-2:] == ["mail 5 Down A 08:00 B 08:10", "changes to Spur B 08:44 D 09:15"]


def test_lateness_is_a_part_of_the_objective():
    assert [each.plain.split() for each in objective_lines(40, LATE.objective_parts)][-1] == [
        "lateness",
        "40",
    ]
    assert "<td>Lateness</td>" in render_report(Scene(Problem(), Timetable(), LATE), [], None)
