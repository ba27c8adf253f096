"""Build a problem in Python, watch its timetable improve, and print it.

railweave serve &
python examples/client/solve_from_python.py [HOST:PORT]
"""

import sys

from railweave import Call, Client, Problem, Running, Section, SolveStatus, Station, Train, Window

EIGHT_O_CLOCK = 8 * 3600


def train(name: str, route: list[str], minutes_a_section: int, importance: float) -> Train:
    first = Call(station=route[0], departure=Window(preferred_s=EIGHT_O_CLOCK))
    rest = [Call(station=station, running=Running(min_s=60 * minutes_a_section)) for station in route[1:]]
    return Train(id=name, importance=importance, calls=[first, *rest])


def single_track(start: str, end: str) -> Section:
    return Section(
        from_station=start,
        to_station=end,
        single_track=True,
        departure_headway_s=180,
        arrival_headway_s=180,
        crossing_headway_s=60,
    )


# Both trains would like to leave at eight, and can only cross at the loop.
line = ["Harbour", "Loop", "Summit"]
problem = Problem(
    time_step_s=60,
    stations=[Station(id=name, min_dwell_s=60) for name in line],
    sections=[single_track("Harbour", "Loop"), single_track("Loop", "Summit")],
    trains=[train("Express", line, 10, importance=3), train("Freight", line[::-1], 15, importance=1)],
)

with Client(sys.argv[1] if len(sys.argv) > 1 else "localhost:50051") as client:
    for response in client.stream(problem, time_limit_s=30):
        if response.HasField("solution"):
            print(f"Found a timetable that costs {response.solution.objective:g}")

result = response.result
print(f"{SolveStatus.Name(result.status)}, objective {result.objective:g}")
for path in result.timetable.paths:
    for call in path.calls:
        hours, minutes = divmod(call.departure_s // 60, 60)
        print(f"{path.train:8} {call.station:8} {hours:02}:{minutes:02}")
