"""The tables of docs/studies.md."""

import csv
import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from benchmarks.pages import table
from benchmarks.problems import ROOT
from benchmarks.studies.search import DAY_MIN, Best, Plan, best_plan, proved_last_arrival
from benchmarks.studies.tours import HOME, Fleet
from railweave import Client, Problem, read_problem
from railweave.studies import read_study

FOLDER = ROOT / "examples/ertem"
NETWORKS = ("EK", "EIK", "EIKS")
LEVELS = (1, 2, 3, 4)
# The name, the freight cars, the type and number of the trains with passengers, and the freight trains.
TRAFFIC = (
    ("Passengers only", 0, "passenger", 4, 0),
    ("Case A", 6, "mixed", 6, 0),
    ("Case C, 1 freight train", 6, "passenger", 4, 1),
    ("Case C", 12, "passenger", 4, 2),
    ("Case C, 3 freight trains", 18, "passenger", 4, 3),
)


class Tables:
    def __init__(self, client: Client, *, use_bound: bool = True) -> None:
        self._client, self._use_bound = client, use_bound
        self._network = read_problem(FOLDER / "network.yaml")
        self._searches: list[Best] = []

    def table3(self) -> str:
        """The paper's figure, ours, and the best of all tours that serve each station as often."""
        with (FOLDER / "expected.csv").open(encoding="utf-8") as file:
            printed = [row["paper_minutes_left"] for row in csv.DictReader(file)]
        rows, same = [], 0
        outcomes = self._client.study(self._network, read_study(FOLDER / "table3.yaml"))
        for outcome, paper in zip(outcomes, printed, strict=True):
            arrival_s = proved_last_arrival(outcome)
            ours = _minutes(None if math.isinf(arrival_s) else DAY_MIN - int(arrival_s) // 60)
            same += ours == paper
            best = self._best(_fleets_of(outcome.variation.apply(self._network)))
            names = outcome.variation.axes.values()
            rows.append((outcome.number, *names, paper, ours, _minutes(best.minutes_left), _split(best.plan)))
        header = ("Scenario", "Traffic", "Tours", "Paper", "Ours", "Best of all tours", "Its split")
        return f"{table(header, rows)}\n\nOurs is the paper's in {same} of {len(rows)}."

    def trade(self) -> tuple[str, str]:
        """Minutes left against freight cars at each level of service, and the best covers of all lines."""
        trade, covers = [], []
        for stations in NETWORKS:
            for name, cars, kind, trains, freight_trains in TRAFFIC:
                behind = [Fleet("freight", freight_trains, dict.fromkeys(stations, 1))] * bool(freight_trains)
                bests = [
                    self._best([Fleet(kind, trains, dict.fromkeys(stations, n)), *behind]) for n in LEVELS
                ]
                trade.append((stations, name, cars, *(_minutes(best.minutes_left) for best in bests)))
                if stations == NETWORKS[-1]:
                    cover = bests[0]
                    counts = (f"{count:,}" for count in (cover.splits, cover.lean, cover.solved))
                    covers.append((name, *counts, _minutes(cover.minutes_left), _split(cover.plan)))
        levels = [f"{n} a day" for n in LEVELS]
        return (
            table(("Network", "Traffic", "Freight cars", *levels), trade),
            table(("Traffic", "Splits", "Lean", "Solved", "Minutes left", "A best split"), covers),
        )

    def effort(self) -> str:
        lean, solved = (sum(getattr(best, name) for best in self._searches) for name in ("lean", "solved"))
        return f"{len(self._searches)} searches met {lean:,} lean splits, and solved {solved:,} to a proof."

    def _best(self, fleets: Sequence[Fleet]) -> Best:
        self._searches.append(best_plan(self._client, self._network, fleets, use_bound=self._use_bound))
        return self._searches[-1]


def _fleets_of(scenario: Problem) -> list[Fleet]:
    fleets = []
    for kind, trains in groupby(scenario.trains, lambda train: train.type):
        reached = [{call.station for call in train.calls} - {HOME} for train in trains]
        fleets.append(Fleet(kind, len(reached), Counter(station for each in reached for station in each)))
    return fleets


def _minutes(left: int | None) -> str:
    return "infeasible" if left is None else str(left)


def _split(plan: Plan | None) -> str:
    fleets = (", ".join(f"{n} {tour}" for tour, n in sorted(Counter(split).items())) for split in plan or ())
    return "; freight ".join(fleets)
