"""An exported trip follows the route that its train takes."""

import pytest

from railweave import Stop
from railweave.formats.gtfs import Position
from tests.gtfs.test_round_trip import Plan, cells

PLACES = {"X": Position(40.09, 30.09)}


def take(plan, name, stations, *, is_declared=True):
    """Each station is a stop, at the train's own times if it has some. Small letters are passed."""
    own, path = plan.train(name), plan.path(name)
    times = {call.station: (call.arrival_s, call.departure_s) for call in path.calls}
    del path.calls[:]
    path.alternative = "other"
    route = own.alternatives.add(id="other" if is_declared else "unused")
    for word in stations.split():
        station, stops = word.upper(), word.isupper()
        arrival_s, departure_s = times.get(station) or (path.calls[-1].departure_s + 60,) * 2
        path.calls.add(station=station, arrival_s=arrival_s, departure_s=departure_s, stops=stops)
        route.calls.add(
            station=station, stop=Stop.STOP_REQUIRED if stops else Stop.STOP_NEVER
        ).running.min_s = 60
    return route


@pytest.mark.parametrize("is_declared", [True, False])
def test_diverted_train_has_the_stops_of_its_route_and_no_shape(is_declared):
    plan = Plan()
    plan.problem.stations.add(id="X")
    take(plan, "express", "A1 x C d E", is_declared=is_declared)
    assert "no shape, as they leave the source's: express." in plan.export(coordinates=PLACES)
    assert cells("stop_times", "stop_id", trip_id="express") == ["A1", "C1", "D", "E"]
    assert cells("trips", "shape_id", trip_id="express") == [""]


def test_bans_are_those_of_the_route_taken():
    plan = Plan()
    plan.problem.stations.add(id="X")
    take(plan, "express", "A1 X C E").calls[1].no_boarding = True
    plan.export(coordinates=PLACES)
    assert cells("stop_times", "pickup_type drop_off_type", trip_id="express")[1] == "1,0"


@pytest.mark.parametrize(
    ("stations", "shape", "points"),
    [
        ("A1 B C", "north A1-C", ["40.0,0", "40.180000,20"]),
        ("C D E", "north C-E", ["40.180000,20", "40.36,40"]),
        ("B C D", "north B-D", ["40.090000,10", "40.270000,30"]),
    ],
)
def test_train_that_is_turned_short_has_its_piece_of_the_shape(stations, shape, points):
    plan = Plan()
    take(plan, "local", stations)
    plan.export()
    assert cells("trips", "shape_id") == [shape, "north", "south"]
    assert cells("shapes", "shape_pt_lat shape_dist_traveled", shape_id=shape) == points
    assert cells("transfers", "to_trip_id", from_trip_id="local") == ["back"] * stations.endswith("E")


def test_connection_names_the_trains_own_call_and_is_made_on_the_route_taken():
    plan = Plan()
    plan.problem.connections.add(from_train="local", to_train="express", station="C", from_call=2, to_call=2)
    take(plan, "local", "B C D E")
    plan.export()
    assert cells("transfers", "from_stop_id to_trip_id", from_trip_id="local", transfer_type="1") == [
        "C1,express"
    ]


def test_passing_point_of_a_stored_problem_is_no_stop():
    plan = Plan()
    plan.problem.stations.add(id="A1~B~2")
    take(plan, "express", "A1 a1~b~2 b C d E")
    plan.export(passing_times=True)
    assert cells("stop_times", "stop_id", trip_id="express") == ["A1", "B", "C1", "D", "E"]
