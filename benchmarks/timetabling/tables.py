"""Turns records into Markdown tables."""

import csv
import math
import statistics
from collections.abc import Container, Sequence

from benchmarks.pages import table
from benchmarks.problems import ROOT
from benchmarks.timetabling.comparisons import against_release, against_twins, sooner_than_release
from benchmarks.timetabling.figures import (
    Grouped,
    first_s,
    gap,
    grouped,
    median,
    memory_mib,
    number,
    objective,
    percent,
    ratio,
    versus,
)
from benchmarks.timetabling.records import BASELINES, CONTENDERS, PRODUCT, RELEASE, SERVICES, Record
from benchmarks.timetabling.threads import by_threads

MARKS_S = 1, 10, 30
PLOT, BASELINES_PLOT = "convergence.png", "baselines.png"
_FIGURES = ["First, s", *(f"At {mark} s" for mark in MARKS_S), "At the end", "Bound", "Gap", "MiB", "End"]
# The cases in the README.
_HEADLINE = {
    "south-292": "Beijing-Shanghai, a real plan of 292 trains",
    "express-200": "200 trains with passengers and express freight, made up",
    "mixed-double-150": "150 mixed trains on a crowded double track, made up",
}


def references() -> dict[str, float]:
    with (ROOT / "benchmarks/references.csv").open() as file:
        return {row["case"]: float(row["objective"]) for row in csv.DictReader(file)}


def all_tables(records: Sequence[Record]) -> dict[str, str]:
    """By the name of each one's place on the page. A part with no records has no table."""
    compared = grouped(records, "compare")
    searches = [record for record in records if record.job.part in ("compare", "short")]
    of_services = [record for record in searches if record.job.contender in SERVICES]
    of_baselines = [record for record in searches if record.job.contender in BASELINES]
    details = _details(grouped(of_services, "compare")) if _summary(compared) else ""
    tables = {
        "summary": _summary(compared),
        "release": against_release(compared),
        "sooner": sooner_than_release(compared, grouped(records, "short")),
        "twins": against_twins(compared),
        "plot": details and f"![The objective against time, a panel for each case]({PLOT})",
        "details": _with_statements(details, of_services),
        "baselines": _with_statements(_baselines(compared), of_baselines),
        "headline": _headline(compared),
    }
    for part, tabulate in (
        ("overhead", _overhead),
        ("scale", _scale),
        ("check", _check),
        ("threads", by_threads),
    ):
        own = [record for record in records if record.job.part == part]
        tables[part] = _with_statements(tabulate(grouped(own, own[0].job.part)), own) if own else ""
    return {name: text for name, text in tables.items() if text}


def _with_statements(text: str, records: Sequence[Record]) -> str:
    """Each part says how it was measured, because it stays on the page while others are measured again."""
    lines = [
        *(record.setting.statement() for record in records),
        *(f"{record.job.threads} threads, {record.setting.versions}." for record in records),
        *(f"The release is commit {record.job.commit}." for record in records if record.job.commit),
    ]
    return text and "\n".join([text, "", *dict.fromkeys(lines)])


def _summary(cases: Grouped) -> str:
    rows, known = [], references()
    for case, contenders in cases.items():
        if ours := contenders.get(PRODUCT):
            objectives = sorted(
                (r.attempt.objective for r in ours), key=lambda v: math.inf if v is None else v
            )
            rows.append(
                [
                    case,
                    number(objective(ours)),
                    f"{number(objectives[0])} to {number(objectives[-1])}",
                    number(known[case]) if case in known else "",
                    ratio(objective(ours), known[case]) if case in known else "",
                ]
            )
    return table(["Case", "Railweave", "Over the seeds", "Reference", "÷ reference"], rows)


def _details(cases: Grouped) -> str:
    rows = [
        [case if position == 0 else "", CONTENDERS[name], *_figures(seeds)]
        for case, contenders in cases.items()
        for position, (name, seeds) in enumerate(contenders.items())
    ]
    return table(["Case", "Contender", *_FIGURES], rows)


def _baselines(cases: Grouped) -> str:
    rows = []
    for case, contenders in cases.items():
        for position, name in enumerate(name for name in contenders if name in BASELINES):
            ours, theirs = contenders.get(PRODUCT), contenders[name]
            against = versus(objective(ours), theirs) if ours else ""
            rows.append([case if position == 0 else "", BASELINES[name], against, *_figures(theirs)])
    text = table(["Case", "Contender", "Railweave ÷ it", *_FIGURES], rows)
    return (
        text
        and f"{text}\n\n![Each contender's objective against time, a panel for each case]({BASELINES_PLOT})"
    )


def _figures(seeds: Sequence[Record]) -> list[str]:
    def at(mark: float) -> str:
        return number(median(seeds, lambda r: r.objective_at(mark))) if mark <= seeds[0].job.limit_s else ""

    # Here a greater value is the better one.
    bound = median(seeds, lambda r: None if r.attempt.bound is None else -r.attempt.bound)
    return [
        number(first_s(seeds), 2),
        *map(at, MARKS_S),
        number(objective(seeds)),
        number(None if bound is None else abs(bound)),
        "" if gap(seeds) is None else percent(gap(seeds)),
        number(memory_mib(seeds)),
        f"{' / '.join(sorted(set(map(ending, seeds))))}, {max(r.attempt.elapsed_s for r in seeds):.1f} s",
    ]


def ending(record: Record) -> str:
    attempt = record.attempt
    if attempt.error:
        return "invalid" if attempt.valid is False else "failed"
    if attempt.killed:
        return f"killed ({attempt.killed}{', unchecked' if attempt.trace else ''})"
    if attempt.status in ("optimal", "infeasible"):
        return attempt.status
    return attempt.stop_reason.replace("_", " ") or "time limit"


def _overhead(cases: Grouped) -> str:
    pairs = [(each[PRODUCT][0], each["cp-sat"][0]) for each in cases.values() if len(each) == 2]
    # Of an infeasible problem the service also says why, which is more work and no overhead.
    alike = [(a.attempt.elapsed_s, b.attempt.elapsed_s) for a, b in pairs if _prove_the_same(a, b)]
    if not alike:
        return ""
    series = {
        "Through the service, ms": ([1000 * ours for ours, _ in alike], 0),
        "CP-SAT alone, ms": ([1000 * alone for _, alone in alike], 0),
        "Difference, ms": ([1000 * (ours - alone) for ours, alone in alike], 0),
        "Ratio": ([ours / alone for ours, alone in alike], 2),
    }
    rows = [
        [name, *(number(value, digits) for value in (min(values), statistics.median(values), max(values)))]
        for name, (values, digits) in series.items()
    ]
    times = table(["Over the scenarios", "Least", "Median", "Most"], rows)
    return f"{times}\n\nBoth proved the same optimum in these {len(alike)} of the {len(pairs)} scenarios."


def _prove_the_same(one: Record, other: Record) -> bool:
    is_proved = ending(one) == ending(other) == "optimal"
    return is_proved and math.isclose(one.attempt.objective or 0, other.attempt.objective or 0)


def _scale(cases: Grouped) -> str:
    rows = []
    for name, label in SERVICES.items():
        sizes = [cases[trains] for trains in sorted(cases, key=int) if name in cases[trains]]
        for contenders in sizes:
            seeds, smallest = contenders[name], sizes[0][name]
            rows.append(
                [
                    label if seeds is smallest else "",
                    number(int(seeds[0].job.case)),
                    number(seeds[0].attempt.calls),
                    _failure(seeds) or number(first_s(seeds), 2),
                    ratio(first_s(seeds), first_s(smallest), 1),
                    ratio(first_s(seeds), first_s(contenders[RELEASE]), 2)
                    if _has_rival(name, contenders)
                    else "",
                    number(memory_mib(seeds)),
                    ratio(memory_mib(seeds), memory_mib(smallest), 1),
                ]
            )
    header = ["First timetable, s", "÷ fewest trains", "÷ release", "MiB", "÷ fewest trains"]
    return table(["Contender", "Trains", "Calls", *header], rows)


def _check(cases: Grouped) -> str:
    def seconds(seeds: Sequence[Record]) -> float | None:
        return None if _failure(seeds) else seeds[0].attempt.elapsed_s

    rows = [
        [
            case if position == 0 else "",
            SERVICES[name],
            *map(number, (seeds[0].attempt.trains, seeds[0].attempt.calls, seeds[0].attempt.loads)),
            _failure(seeds) or number(seconds(seeds), 2),
            ratio(seconds(seeds), seconds(contenders[RELEASE]), 2) if _has_rival(name, contenders) else "",
            number(memory_mib(seeds)),
        ]
        for case, contenders in cases.items()
        for position, (name, seeds) in enumerate(contenders.items())
    ]
    return table(["Copies of", "Contender", "Trains", "Calls", "Loads", "Seconds", "÷ release", "MiB"], rows)


def _has_rival(name: str, contenders: Container[str]) -> bool:
    return name == PRODUCT and RELEASE in contenders


def _failure(seeds: Sequence[Record]) -> str:
    return next((ending(record) for record in seeds if record.attempt.error), "")


def _headline(cases: Grouped) -> str:
    if not all(PRODUCT in cases.get(case, ()) for case in _HEADLINE):
        return ""
    rows = []
    for case, description in _HEADLINE.items():
        seeds = cases[case][PRODUCT]
        rows.append(
            [description, number(first_s(seeds), 1), percent(gap(seeds), 1), number(memory_mib(seeds))]
        )
    return table(["Case", "First valid timetable (s)", "Proved gap", "Memory (MiB)"], rows)
