"""Plans a night jump, and schedules its direct trains among the passenger trains.

railweave serve &
python examples/train-formation/night_trains.py [HOST:PORT]
"""

import sys
from pathlib import Path

import railweave
from railweave.train_formation import Role, read_network
from railweave.train_formation.words import day_and_time

HERE = Path(__file__).parent

network = read_network(HERE / "network.yaml")
passengers = railweave.read_problem(HERE / "passengers.yaml")

with railweave.Client(sys.argv[1] if len(sys.argv) > 1 else "localhost:50051") as client:
    outcome = client.plan_train_formation(network, technology="night-jump", time_limit_s=20)
    night = client.derive_problem(network, outcome, passengers)
    result = client.solve(night.problem, time_limit_s=20, relative_gap=0.1)

if not result.HasField("timetable"):
    sys.exit(f"No timetable: {railweave.SolveStatus.Name(result.status)}")

mains = [yard.station for yard in outcome.plan.yards if yard.role == Role.ROLE_MAIN_YARD]
print(f"Main yards: {', '.join(mains)}")
for path in sorted(result.timetable.paths, key=lambda path: path.calls[0].departure_s):
    first, last = path.calls[0], path.calls[-1]
    kind = "freight" if path.train in night.added_trains else "passenger"
    print(
        f"{kind:<10} {first.station:<10} {day_and_time(first.departure_s)}  "
        f"{last.station:<10} {day_and_time(last.arrival_s)}  {path.train}"
    )
