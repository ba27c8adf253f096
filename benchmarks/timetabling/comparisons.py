"""Railweave against its last release, and in seconds against itself in minutes."""

from collections.abc import Iterator, Sequence

from benchmarks.pages import table
from benchmarks.timetabling.figures import (
    NONE,
    Grouped,
    first_s,
    gap,
    median,
    number,
    objective,
    percent,
    ratio,
    versus,
)
from benchmarks.timetabling.records import PRODUCT, RELEASE, SHORT_S, Record

# What a case's name has more than its twin's.
_IN_SECONDS = "-seconds"

_Seeds = Sequence[Record]


def against_release(cases: Grouped) -> str:
    rows = [
        [
            case,
            len(ours),
            number(objective(ours)),
            number(objective(theirs)),
            versus(objective(ours), theirs),
            percent(gap(ours)),
            percent(gap(theirs)),
            ratio(gap(ours), gap(theirs), 3),
            ratio(first_s(ours), first_s(theirs), 2),
        ]
        for case, ours, theirs in _with_release(cases)
    ]
    header = ["Objective", "Release's", "÷ release", "Gap", "Release's", "÷ release", "First ÷ release"]
    return table(["Case", "Seeds", *header], rows)


def sooner_than_release(cases: Grouped, short: Grouped) -> str:
    limits_s = sorted({each[PRODUCT][0].job.limit_s for each in short.values()})
    rows = []
    for case, ours, theirs in _with_release(cases):
        early = median(ours, lambda record: record.objective_at(SHORT_S))
        row = [case, versus(early, theirs) if ours[0].job.limit_s >= SHORT_S else ""]
        for limit_s in limits_s:
            runs = [r for r in short.get(case, {}).get(PRODUCT, ()) if r.job.limit_s == limit_s]
            runs, rivals = _same_seeds(runs, theirs)
            row.append(versus(objective(runs), rivals) if runs else "")
        rows.append([*row, _time_to_reach(ours, objective(theirs))])
    limited = [f"Limit of {limit_s:g} s ÷ release" for limit_s in limits_s]
    return table(["Case", f"{SHORT_S} s into the full run ÷ release", *limited, "As good after, s"], rows)


def against_twins(cases: Grouped) -> str:
    rows = []
    for case, contenders in cases.items():
        twin = cases.get(case.removesuffix(_IN_SECONDS), {}) if case.endswith(_IN_SECONDS) else {}
        for name, label in (PRODUCT, "Railweave"), (RELEASE, "Release"):
            fine, coarse = _same_seeds(contenders.get(name, ()), twin.get(name, ()))
            if fine:
                rows.append([case, label, *_twin_figures(fine, coarse)])
    header = ["Objective ÷ twin", "First, s", "Twin's", "÷ twin", "Gap", "Twin's", "Wider by, points"]
    return table(["Case", "Contender", *header], rows)


def _twin_figures(fine: _Seeds, coarse: _Seeds) -> list[str]:
    own_gap, twins_gap = gap(fine), gap(coarse)
    return [
        versus(objective(fine), coarse),
        number(first_s(fine), 2),
        number(first_s(coarse), 2),
        ratio(first_s(fine), first_s(coarse), 2),
        percent(own_gap),
        percent(twins_gap),
        NONE if own_gap is None or twins_gap is None else f"{100 * (own_gap - twins_gap):+.2f}",
    ]


def _time_to_reach(seeds: _Seeds, goal: float | None) -> str:
    if goal is None:
        return ""
    seconds = median(seeds, lambda r: next((at_s for at_s, cost in r.attempt.trace if cost <= goal), None))
    return "never" if seconds is None else number(seconds, 1)


def _with_release(cases: Grouped) -> Iterator[tuple[str, _Seeds, _Seeds]]:
    for case, contenders in cases.items():
        ours, theirs = _same_seeds(contenders.get(PRODUCT, ()), contenders.get(RELEASE, ()))
        if ours and _terms(ours) == _terms(theirs):
            yield case, ours, theirs


def _terms(seeds: _Seeds) -> tuple[float, int]:
    return seeds[0].job.limit_s, seeds[0].job.threads


def _same_seeds(one: _Seeds, other: _Seeds) -> tuple[list[Record], list[Record]]:
    """A run that was cut short may have measured more seeds of one."""
    shared = {record.job.seed for record in one} & {record.job.seed for record in other}
    return [r for r in one if r.job.seed in shared], [r for r in other if r.job.seed in shared]
