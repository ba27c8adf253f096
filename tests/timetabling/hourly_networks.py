"""Hourly networks of real size, built around a timetable that is known to keep their links."""

import random

from tests.builders import formation, freight, section, tracks, train, train_type, window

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


def with_parcels(network, count, seed=0):
    """Each consignment is ready at some time of the day, must be carried, and changes trains at the hub."""
    rng, lines = random.Random(seed), len(network["trains"]) // 2
    demands = []
    for number in range(count):
        origin, destination = (rng.choice("WE") + str(line) for line in rng.sample(range(lines), 2))
        ready_s = 60 * rng.randrange(24 * 60)
        times = (
            {"due_s": ready_s + 5 * HOUR} if number % 2 else {"due_s": ready_s + 2 * HOUR, "late_penalty": 1}
        )
        demands.append(freight(f"parcels {number}", origin, destination, 2, ready_s=ready_s, **times))
    return network | {
        "stations": [{"id": "Hub", "transfer_s": 600}, *network["stations"][1:]],
        "train_types": [train_type("van", formation("van", freight_units=60))],
        "trains": [each | {"type": "van"} for each in network["trains"]],
        "demands": demands,
    }
