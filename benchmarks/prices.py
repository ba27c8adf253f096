"""The prices of a solve, against a study that solves each changed problem from nothing."""

import argparse
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from benchmarks.flags import add_count, case
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.pages import Row, table
from benchmarks.problems import CASES, ROOT, case_name
from railweave import Client, Price, Problem, read_problem
from railweave.studies import study_of

_CASES = (ROOT / "examples/valley-line.json", CASES["express-020"], CASES["mixed-single-050"])
_SUMMARY = (
    "Case",
    "Work limit",
    "Changes",
    "Priced",
    "With a saving",
    "Noise",
    "The study's seeds differ by",
)
_DETAIL = ("Case", "Rank", "Change", "Estimate", "Study")
_SEEDS = 3
_LEAST_WORK, _WORK_PER_TRAIN = 1.0, 0.18


def sample(prices: Sequence[Price], count: int) -> dict[int, Price]:
    """By rank. Half are the dearest, and the others are spread evenly over the rest."""
    dearest = min((count + 1) // 2, len(prices))
    others = min(count, len(prices)) - dearest
    spread = (dearest + index * (len(prices) - dearest) // others for index in range(others))
    return {index + 1: prices[index] for index in (*range(dearest), *spread)}


def studied(client: Client, problem: Problem, prices: Sequence[Price], work: float) -> Iterator[float]:
    """The objectives of the unchanged problem with each further seed, and then of each change."""
    seeds = [{"name": f"seed {seed}", "set": {"options.seed": seed}} for seed in range(1, _SEEDS)]
    variations = [*seeds, *(json.loads(price.variation) for price in prices)]
    study = study_of({"base": False, "measures": False, "variations": variations})
    for outcome in client.study(problem, study, work_limit=work):
        if not (outcome.result and outcome.result.HasField("objective")):
            raise SystemExit(f"{outcome.name} ended as {outcome.status}.")
        yield outcome.result.objective


def compare(client: Client, path: Path, count: int) -> tuple[Row, list[Row]]:
    problem, name = read_problem(path), case_name(path)
    work = round(_LEAST_WORK + _WORK_PER_TRAIN * len(problem.trains))
    result = client.solve(problem, work_limit=work, prices=True)
    priced = [price for price in result.prices.changes if price.HasField("saving")]
    chosen = sample(priced, count)
    objectives = [result.objective, *studied(client, problem, list(chosen.values()), work)]
    unchanged, changed = objectives[:_SEEDS], objectives[_SEEDS:]
    counts = len(result.prices.changes), len(priced), sum(price.saving > 0 for price in priced)
    summary = name, work, *counts, f"{result.prices.noise:,.0f}", f"{max(unchanged) - min(unchanged):,.0f}"
    return summary, [
        (name, rank, price.message, f"{price.saving:,.0f}", f"{median(unchanged) - objective:,.0f}")
        for (rank, price), objective in zip(chosen.items(), changed, strict=True)
    ]


def add_flags(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(map(case_name, _CASES))
    parser.add_argument(
        "--cases", nargs="+", type=case, default=_CASES, help=f"names or files; default: {names}"
    )
    add_count(parser, "--changes", 6, "how many of each case's changes to study")


def measure(run: Run) -> Figures:
    compared = [compare(run.service().client, path, run.flags.changes) for path in run.flags.cases]
    summary = table(_SUMMARY, (row for row, _ in compared))
    return Figures(
        {"prices": f"{summary}\n\n{table(_DETAIL, (row for _, rows in compared for row in rows))}"}
    )


BENCHMARK = Benchmark(page="prices.md", places=["prices"], add_flags=add_flags, measure=measure)
