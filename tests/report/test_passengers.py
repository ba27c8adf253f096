"""What the passengers get, from the service to the terminal and the page."""

from railweave import Result, Solution, read_result, write_json
from railweave._transport.merging import SOLVE
from railweave_cli.views.outcome import result_lines
from railweave_cli.views.verdict import verdict_lines
from railweave_service.domain.timetable import Load
from tests.builders import message, passengers, window
from tests.passenger_service.railways import HOUR, railway, run
from tests.report.railways import MARKUP, case


def hub(line="RB"):
    """Every hour the branch train leaves two minutes too early, and the passengers wait for the next."""
    runs, demands, loads = [], [], []
    for hour in (8, 9, 10):
        runs.append(run(f"1{hour}", "AH", 60 * hour, 60 * hour + 20, line="RE"))
        runs.append(run(f"2{hour}", "HB", 60 * hour + 22, 60 * hour + 52, line=line))
    for hour in (8, 9):
        demands.append(passengers(name := f"d{hour}", "A", "B", 60, departure=window(*[hour * HOUR] * 2)))
        loads += Load(name, f"1{hour}", 60, 0, 1, name), Load(name, f"2{hour + 1}", 60, 0, 1, name)
    demands.append(passengers("local", "A", "H", 30))
    data, paths = railway(runs, *demands, links=("AH", "HB"), weights={"passenger_time": 1})
    return case(data, *paths, *loads, Load("local", "18", 30, 0, 1))


def plain(lines):
    return [" ".join(line.plain.split()) for line in lines]


def test_check_gives_the_headlines_of_a_valid_timetable_only(client):
    problem, timetable = hub()
    verdict = client.check(problem, timetable)
    travel = verdict.passengers.travel
    assert verdict.objective_parts.passenger_time == travel.carried * travel.mean_journey_s == 842_400
    assert {
        "mean journey 1 h 34 min",
        "change trains 120 (80%), with a mean wait of 1 h 02 min",
        "fullest train RE 18, with 90 of 200 seats taken from A to H",
        "just missed 3 connections, wanted by 120 passengers",
        "H RE 18 08:20 RB 28 08:22 2 min 120 3 times",
        "passenger time 842,400",
    } <= set(plain(verdict_lines(problem, timetable, verdict)))
    timetable.loads[0].alight_call = 7
    assert not client.check(problem, timetable).HasField("passengers")


def test_result_has_what_check_gives_for_its_timetable(client, tmp_path):
    problem = message(railway([run("T", "AB", 0, 1)], passengers("d", "A", "B", 60))[0])
    write_json(client.solve(problem), tmp_path / "result.json")
    result = read_result(tmp_path / "result.json")
    assert result.passengers == client.check(problem, result).passengers
    assert "A B 60 1 min" in plain(result_lines(problem, result, full=True))


def test_result_that_takes_another_timetable_drops_the_old_ones_passengers():
    result = Result(passengers={"relation_count": 1})
    SOLVE.adopt(result, Solution())
    assert not result.HasField("passengers")


def test_page_lists_journeys_and_connections_and_leads_to_them(read):
    reader = read(hub(MARKUP))
    rows = [" ".join(text.split()) for text in reader.texts("#passengers tbody tr")]
    assert "A → B 120 1 h 52 min All change at H and wait 1 h 02 min" in rows[0]
    assert f"08:20 RE 18 from A 3 times, until 10:20 08:22 {MARKUP} 28 to B 2 min" in rows[2]
    assert "120 would save 58 min A → B" in rows[2]
    assert "120 62 min 58 min" in rows[3]
    assert reader.count("#changes, img") == 0
    reader.click(".missed [data-connection]")
    assert reader.count("#diagram .emphasis") == 2
    assert "Arrives at H 2 min too late for 28" in reader.texts("#train .links li")
    reader.select("#passenger-station", "B")
    assert reader.count("#relations tbody tr, .interchange") == 1
