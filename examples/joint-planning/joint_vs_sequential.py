"""Measure what planning passengers and freight together gains over planning the passengers first.

    python examples/joint-planning/joint_vs_sequential.py [--server HOST:PORT] [--work-limit UNITS]

It prints a Markdown table, the same on every run. docs/joint-planning.md describes the corridor.
"""

import argparse
from itertools import combinations, pairwise, product

import railweave as rw

MINUTE, HOUR = 60, 3600
START = 7 * HOUR
STATIONS = ["Port", "Marsh", "Mill", "Junction", "Quarry", "Forest", "Capital"]
# How much traffic each station draws.
SIZES = dict(zip(STATIONS, [4, 1, 1, 3, 1, 1, 4], strict=True))
DEPOTS = ["Port", "Mill", "Junction", "Quarry", "Capital"]
LEVELS = [1, 2, 3]
PLANNINGS = ["PLANNING_PASSENGERS_FIRST", "PLANNING_JOINT"]


def station(name: str) -> rw.Station:
    platforms = [rw.Track(id=str(n), use="TRACK_USE_STOP") for n in range(1, SIZES[name] + 1)]
    return rw.Station(
        id=name,
        min_dwell_s=2 * MINUTE,
        tracks=[rw.Track(id="main", use="TRACK_USE_PASS"), *platforms],
        track_headway_s=2 * MINUTE,
        load_s_per_unit=20,
        unload_s_per_unit=15,
    )


def train_type(name: str, minutes: int, *formations: rw.Formation) -> rw.TrainType:
    times = [
        rw.RunningTime(
            from_station=start, to_station=end, min_s=minutes * MINUTE, max_s=(minutes + 3) * MINUTE
        )
        for start, end in pairwise(STATIONS)
    ]
    return rw.TrainType(
        id=name, accelerate_s=MINUTE, brake_s=MINUTE, running_times=times, formations=formations
    )


def train(name: str, kind: str, departure: rw.Window, cancel_penalty: float | None = None) -> rw.Train:
    first, *between, last = STATIONS
    calls = [
        rw.Call(station=first, departure=departure),
        *(rw.Call(station=name, stop="STOP_OPTIONAL") for name in between),
        rw.Call(station=last),
    ]
    return rw.Train(id=name, type=kind, calls=calls, cancel_penalty=cancel_penalty)


def trains() -> list[rw.Train]:
    """A passenger train every 20 minutes, and a freight train every hour if it pays."""
    passenger = [
        train(
            f"P{n + 1}",
            "express",
            rw.Window(earliest_s=at - 10 * MINUTE, preferred_s=at, latest_s=at + 10 * MINUTE),
        )
        for n, at in enumerate(range(START, START + 4 * HOUR, 20 * MINUTE))
    ]
    freight = [
        train(f"F{n + 1}", "freight", rw.Window(earliest_s=at, latest_s=at + HOUR), cancel_penalty=0)
        for n, at in enumerate(range(START, START + 4 * HOUR, HOUR))
    ]
    return passenger + freight


def demands(passenger_level: int, freight_level: int) -> list[rw.Demand]:
    """In two waves of two hours. All passengers must be carried; freight may be left behind, at a price."""
    wanted = []
    for wave, (origin, destination) in product(range(2), combinations(STATIONS, 2)):
        ready_s = START + 2 * HOUR * wave + 15 * MINUTE * STATIONS.index(origin)
        pull = SIZES[origin] * SIZES[destination]
        wanted.append(
            rw.Demand(
                id=f"passengers {origin}-{destination} {wave + 1}",
                kind="DEMAND_KIND_PASSENGER",
                origin=origin,
                destination=destination,
                amount=30 * pull * passenger_level,
                departure=rw.Window(earliest_s=ready_s - 15 * MINUTE, latest_s=ready_s + 2 * HOUR),
            )
        )
        if origin in DEPOTS and destination in DEPOTS:
            wanted.append(
                rw.Demand(
                    id=f"freight {origin}-{destination} {wave + 1}",
                    kind="DEMAND_KIND_FREIGHT",
                    origin=origin,
                    destination=destination,
                    amount=(10 + pull) * freight_level,
                    departure=rw.Window(earliest_s=ready_s),
                    arrival=rw.Window(latest_s=ready_s + 4 * HOUR),
                    unserved_penalty=300,
                )
            )
    return wanted


def corridor(passenger_level: int, freight_level: int) -> rw.Problem:
    short = rw.Formation(id="8 cars", seats=560, freight_units=20, cost=3000)
    long = rw.Formation(id="16 cars", seats=1120, freight_units=40, cost=6000)
    wagons = rw.Formation(id="freight", freight_units=120, cost=6000)
    return rw.Problem(
        time_step_s=MINUTE,
        horizon=rw.Horizon(start_s=START - HOUR, end_s=START + 8 * HOUR),
        stations=map(station, STATIONS),
        sections=[
            rw.Section(from_station=start, to_station=end, departure_headway_s=180, arrival_headway_s=180)
            for start, end in pairwise(STATIONS)
        ],
        train_types=[train_type("express", 12, short, long), train_type("freight", 16, wagons)],
        trains=trains(),
        demands=demands(passenger_level, freight_level),
    )


def row(problem: rw.Problem, in_sequence: rw.Result, joint: rw.Result) -> list[str]:
    passengers, freight = (
        sum(demand.amount for demand in problem.demands if demand.kind == kind)
        for kind in (rw.DemandKind.DEMAND_KIND_PASSENGER, rw.DemandKind.DEMAND_KIND_FREIGHT)
    )
    results = in_sequence, joint
    if not all(result.HasField("timetable") for result in results):
        raise SystemExit(f"No timetable for {passengers} passengers and {freight} units. Raise --work-limit.")
    carried = [sum(load.amount for load in result.timetable.loads) - passengers for result in results]
    freight_trains = [sum(p.formation == "freight" for p in result.timetable.paths) for result in results]
    return [
        *(f"{value:,.0f}" for value in (passengers, freight, in_sequence.objective, joint.objective)),
        f"{1 - joint.objective / in_sequence.objective:.1%}",
        " → ".join(f"{amount / freight:.0%}" for amount in carried),
        " → ".join(map(str, freight_trains)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--server", metavar="HOST:PORT", help="default: a private local service")
    parser.add_argument("--work-limit", type=float, default=6, help="for each solve; default: %(default)s")
    arguments = parser.parse_args()
    with rw.Client(arguments.server or rw.local_service()) as client:
        print("| Passengers | Freight | Passengers first | Joint | Gain | Freight carried | Freight trains |")
        print("|---:" * 7 + "|")
        for levels in product(LEVELS, LEVELS):
            problem = corridor(*levels)
            results = [
                client.solve(problem, planning=way, work_limit=arguments.work_limit) for way in PLANNINGS
            ]
            print("|", " | ".join(row(problem, *results)), "|", flush=True)


if __name__ == "__main__":
    main()
