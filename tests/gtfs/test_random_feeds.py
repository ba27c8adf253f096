"""Whatever a feed's trips, the service takes the problem, and the published times keep its rules."""

import random

import pytest

from railweave.formats.gtfs.values import time_text
from tests.gtfs.feeds import POSITIONS, imported, tables


def random_trip(rng):
    """It may turn back, loop, repeat a stop, take no time for a run, and leave times blank."""
    time_s, calls = rng.choice((0, 20, 28_800, 86_000)), []
    stops = [*rng.sample(list(POSITIONS), 2), *rng.choices(list(POSITIONS), k=rng.randrange(6))]
    for index, stop in enumerate(stops):
        dwell_s = rng.choice((0, 0, 30, 600))
        is_blank = 0 < index < len(stops) - 1 and rng.random() < 0.2
        calls.append(stop if is_blank else f"{stop} {time_text(time_s)}-{time_text(time_s + dwell_s)}")
        time_s += dwell_s + rng.choice((0, 1, 60, 600, 1800))
    return ", ".join(calls)


def random_feed(rng):
    trips = [random_trip(rng) for _ in range(rng.randint(1, 6))]
    trips += rng.choices(trips, k=rng.randrange(3))
    files = tables(**{f"t{number}": trip for number, trip in enumerate(trips)})
    header, *rows = files["stop_times"].splitlines()
    served = (
        f"{row},{rng.choice(('0,0', '0,0', '0,0', '1,0', '1,1'))},{rng.random() < 0.9:d}" for row in rows
    )
    files["stop_times"] = "\n".join([f"{header},pickup_type,drop_off_type,timepoint", *served])
    if rng.random() < 0.3:
        files["frequencies"] = "trip_id,start_time,end_time,headway_secs\nt0,0:00:00,0:30:00,601\n"
    return files


@pytest.mark.parametrize("seed", range(40))
def test_problem_is_accepted_and_published_times_keep_its_rules(seed, client):
    rng = random.Random(seed)
    result = imported(
        random_feed(rng),
        single_track=rng.random() < 0.5,
        time_step_s=rng.choice((None, None, 60, 7)),
        max_delay_s=rng.choice((0, 3600)),
        recovery=rng.choice((0, 0.05, 0.5)),
    )
    assert list(client.validate(result.problem).errors) == []
    verdict = client.check(result.problem, result.timetable())
    assert [v.message for v in verdict.violations] == []
