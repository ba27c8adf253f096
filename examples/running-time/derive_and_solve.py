"""Derive two train types from their rolling stock, and plan a timetable with them.

railweave serve &
python examples/running-time/derive_and_solve.py [HOST:PORT]
"""

import sys
from pathlib import Path

from railweave import Client, SolveStatus, read_problem
from railweave.running_time import read_line, read_rolling_stock

HERE = Path(__file__).parent
line, problem = read_line(HERE / "line.yaml"), read_problem(HERE / "problem.yaml")

with Client(sys.argv[1] if len(sys.argv) > 1 else "localhost:50051") as client:
    for file in ("regional.yaml", "freight.yaml"):
        stock = read_rolling_stock(HERE / file)
        run = client.simulate_run(stock, line)
        print(f"{stock.name} alone: {run.running_time_s / 60:.1f} min, {run.traction_energy_kwh:.0f} kWh")
        derived = client.derive_train_type(
            stock, line, id=stock.name, margin=0.05, time_step_s=problem.time_step_s
        )
        problem.train_types.append(derived.train_type)
    result = client.solve(problem, time_limit_s=30)

print(SolveStatus.Name(result.status))
for path in result.timetable.paths:
    minutes = (path.calls[-1].arrival_s - path.calls[0].departure_s) / 60
    print(f"{path.train}: {minutes:g} min, stopping at {', '.join(c.station for c in path.calls if c.stops)}")
