"""Trains that belong to lines, and that run on some days only."""

import pytest

from railweave import CheckResponse, Result
from railweave.report import write_plot
from railweave.report.scene import Scene
from railweave.timetables.joins import running_paths
from railweave.timetables.junctions import tight_movements
from railweave_cli.views.outcome import result_lines
from railweave_service.domain.timetable import Load
from tests.builders import arrival, conflict, departure, passengers, path
from tests.passenger_service.railways import DAY, HOUR, WEEKEND, WORKDAYS, railway, run
from tests.report.railways import EIGHT, MARKUP, case, minutes

VALID = CheckResponse(valid=True)


def week():
    """Two trains share a path on different days, and Friday's night train reaches Saturday's first hours."""
    runs = [
        run("Commuter", "AH", 480, 500, days=WORKDAYS),
        run("Excursion", "AH", 480, 500, days=WEEKEND),
        run("Owl", "HA", 1500, 1530, days=WORKDAYS[4:]),
        run("Milk", "AH", 30, 50),
    ]
    demands = passengers("d", "A", "H", 150, days=WORKDAYS), passengers("e", "A", "H", 120, days=WEEKEND)
    data, paths = railway(runs, *demands, links=["AH"], seats=300, period_s=DAY)
    return case(data, *paths, Load("d", "Milk", 150, 0, 1), Load("e", "Milk", 120, 0, 1))


def two_lines(name="S1"):
    data, (extra,) = railway([run("Extra", "HA", 485, 495)], links=["AH"])
    calls = [{"station": "A"}, {"station": "H", "running": {"min_s": 600}}]
    hours = {"type": "unit", "calls": calls, "every_s": HOUR, "first_s": EIGHT, "last_s": EIGHT + HOUR}
    data["lines"] = [{"id": name, "number": 101, **hours}, {"id": "S2", "number": 201, **hours}]
    starts = {"101": 0, "103": 60, "201": 30, "203": 90}
    paths = (path(number, "AH", *minutes(at, at + 10), formation="single") for number, at in starts.items())
    return case(data, extra, *paths)


def plotted(tmp_path, drawn, **options):
    write_plot(*drawn, VALID, tmp_path / "plot.svg", **options)
    return (tmp_path / "plot.svg").read_text()


def test_plot_shows_one_day_and_names_it(tmp_path):
    busiest, saturday = plotted(tmp_path, week()), plotted(tmp_path, week(), day="sat", end_s=10 * HOUR)
    assert "Friday, 3 trains" in busiest and "Commuter (Mon-Fri)" in busiest and "Excursion" not in busiest
    assert "Saturday, 3 trains" in saturday and "Owl (Fri)" in saturday and "Commuter" not in saturday
    with pytest.raises(ValueError, match="'weekdays' is not one day of the week"):
        plotted(tmp_path, week(), day="weekdays")


def test_page_shows_the_chosen_day(read):
    reader = read(week())

    def drawn(day):
        reader.select("#day", day)
        return [reader.line_count(kind) for kind in (".line", ".line.repetition")]

    assert reader.choice("#day") == "Friday"
    # Each day also has the next day's milk train, and Saturday has Friday's owl.
    assert [drawn(day) for day in ("Monday", "Friday", "Saturday")] == [[3, 1], [4, 1], [4, 2]]
    assert "Runs FriFriday's train" in reader.hover(75 * 60, "A", "H")
    assert reader.texts("#tracks .row-name") == ["Stopping 1"]
    assert drawn("All days") == [6, 2]
    assert reader.texts("#tracks .row-name") == ["Stopping 1", "Stopping 2"]
    assert reader.texts("#trains td:nth-child(2)") == ["daily", "Mon-Fri", "Sat, Sun", "Fri"]
    drawn("Monday")
    reader.find("Excursion")
    assert (reader.choice("#day"), reader.count("#diagram .emphasis")) == ("Saturday", 1)


def test_violation_is_marked_only_on_the_days_on_which_its_trains_meet(read):
    runs = run("Owl", "HA", 1500, 1530, days=WORKDAYS[1:2]), run("Milk", "AH", 70, 100)
    data, paths = railway(runs, links=["AH"], period_s=DAY)
    data["sections"][0] |= {"single_track": True, "crossing_headway_s": 60}
    reader = read(case(data, *paths))
    rings = []
    for day in range(7):
        reader.select("#day", day)
        rings.append(reader.count("#diagram .violation"))
    reader.click("[data-violation]")
    assert (sum(rings), reader.count("#diagram .violation")) == (1, 1)
    assert reader.count("#diagram .emphasis") >= 2


def test_loads_of_different_days_are_not_added_up():
    assert Scene(*week(), CheckResponse()).train("Milk").passengers == [150]


def test_movements_are_tight_only_on_the_days_on_which_both_are_made():
    runs = [
        run("In", "AH", 480, 500, days=WORKDAYS[3:] + WEEKEND[:1]),
        run("Weekdays", "HB", 502, 530, days=WORKDAYS),
        run("Weekends", "HB", 502, 530, days=WEEKEND),
        run("Mondays", "HB", 502, 530, days=WORKDAYS[:1]),
    ]
    data, paths = railway(runs, period_s=DAY, H={"route_conflicts": [conflict(arrival(), departure())]})
    problem, timetable = case(data, *paths)
    tight = tight_movements(problem, running_paths(timetable))
    assert [(each.second.train, each.days) for each in tight] == [("Weekdays", {3, 4}), ("Weekends", {5})]


def test_lines_trains_share_a_colour_and_are_found_together(read):
    reader = read(two_lines(MARKUP))
    assert reader.texts("#legend label") == [MARKUP, "S2", "unit, no line"]
    colours = reader.each("#diagram .line", "(e) => e.getAttribute('stroke')")
    assert (len(colours), len(set(colours))) == (5, 3)
    assert "S2 201 (unit, single)" in reader.hover(*minutes(35), "A", "H")
    reader.find("s2")
    assert reader.count("#diagram .emphasis") == 2
    reader.find("S2 203")
    assert reader.count("#diagram .emphasis") == 1
    assert (reader.count("img"), reader.count("#day")) == (0, 0)


def test_plot_and_terminal_name_the_lines_and_the_days(tmp_path):
    def shown(problem, timetable):
        lines = result_lines(problem, Result(timetable=timetable), full=False)
        return "\n".join(" ".join(line.plain.split()) for line in lines)

    assert ">S2 201<" in plotted(tmp_path, two_lines())
    assert "\n201 S2 single A 08:30" in shown(*two_lines())
    assert "\nOwl Fri single H 25:00" in shown(*week())
