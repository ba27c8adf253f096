from tests.builders import at, line, train
from tests.situations import under_every_strategy


@under_every_strategy
def test_a_train_that_must_wait_for_a_crossing_runs_at_speed_and_waits_in_the_station(planner):
    up = train("up", "ABC", (600, None), departs=at(0))
    down = train("down", "CB", departs=at(600), importance=10)
    optimum = planner.optimum(line("ABC", up, down, single_track=True))
    assert optimum.stay("up", "B") == (600, 1320)
    assert optimum.trip("up") == (0, 1920)
