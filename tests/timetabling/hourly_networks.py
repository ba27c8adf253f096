"""Hourly networks of real size, built around a timetable that is known to keep their links."""

import random

from tests.builders import section, tracks, train, window

HOUR = 3600


def hourly_network(lines, seed=0):
    """Each line runs through the hub and back with its own sets, and has a connection to two others."""
    rng, trains, sections, turnarounds, at_hub = random.Random(seed), [], [], [], {}
    stations = [{"id": "Hub"}]
    for number in range(lines):
        ends = f"W{number}", f"E{number}"
        stations += [{"id": end, **tracks("1")} for end in ends]
        sections += [section(end, "Hub") for end in ends]
        run_s, start_s = 60 * rng.randint(15, 70), 60 * rng.randrange(60)
        spare_s = -(4 * run_s + 240 + 720) % HOUR
        names = f"out {number}", f"back {number}"
        for name, onward, (start, end) in zip(names, names[::-1], (ends, ends[::-1]), strict=True):
            departs = window(0, HOUR - 60, 60 * rng.randrange(60))
            dwell = {"min_dwell_s": 120, "max_dwell_s": 300}
            trains.append(train(name, [start, "Hub", end], (run_s, run_s + 180), departs, Hub=dwell))
            at_hub[name], wait_s = start_s + run_s, 360 + spare_s // 120 * 60
            waits = {"min_wait_s": 360, "max_wait_s": wait_s + 300}
            turnarounds.append({"from_train": name, "to_train": onward, **waits})
            start_s += 2 * run_s + 120 + wait_s
    connections = []
    for name, arrival_s in at_hub.items():
        waits_s = sorted(
            ((other_s - arrival_s - 120) % HOUR + 240, other) for other, other_s in at_hub.items()
        )
        wait_s, other = next(each for each in waits_s if each[1].split()[1] != name.split()[1])
        waits = {"min_wait_s": 240, "max_wait_s": wait_s + 360}
        connections.append({"from_train": name, "to_train": other, "station": "Hub", **waits})
    return {
        "time_step_s": 60,
        "period_s": HOUR,
        "horizon": {"end_s": 4 * HOUR},
        "stations": stations,
        "sections": sections,
        "trains": trains,
        "turnarounds": turnarounds,
        "connections": connections,
    }
