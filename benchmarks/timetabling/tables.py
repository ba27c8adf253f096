"""Turns records into Markdown tables."""

import csv
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from benchmarks.pages import table
from benchmarks.problems import ROOT
from benchmarks.timetabling.records import CONTENDERS, PRODUCT, Part, Record

MARKS_S = 1, 10, 30
NONE = "none"
PLOT = "convergence.png"
# The cases in the README.
_HEADLINE = {
    "south-292": "Beijing-Shanghai, a real plan of 292 trains",
    "express-200": "200 trains with passengers and express freight, made up",
    "mixed-double-150": "150 mixed trains on a crowded double track, made up",
}
_BASELINES = [name for name in CONTENDERS if name != PRODUCT]

# By case, and then by contender: a record for each seed.
Grouped = dict[str, dict[str, list[Record]]]


def references() -> dict[str, float]:
    with (ROOT / "benchmarks/references.csv").open() as file:
        return {row["case"]: float(row["objective"]) for row in csv.DictReader(file)}


def grouped(records: Iterable[Record], part: Part) -> Grouped:
    cases: Grouped = defaultdict(dict)
    order = list(CONTENDERS)
    for record in sorted(records, key=lambda r: (r.job.case, order.index(r.job.contender), r.job.seed)):
        if record.job.part == part:
            cases[record.job.case].setdefault(record.job.contender, []).append(record)
    return dict(cases)


def median(records: Iterable[Record], value: Callable[[Record], float | None]) -> float | None:
    """A seed with no value counts as worse than all others, and of two middle values the worse is taken."""
    middle = statistics.median_high(math.inf if (v := value(record)) is None else v for record in records)
    return None if middle == math.inf else middle


def all_tables(records: Sequence[Record]) -> dict[str, str]:
    """By the name of each one's place on the page. A part with no records has no table."""
    compared = grouped(records, "compare")
    tables = {
        "summary": _summary(compared),
        "plot": f"![Each contender's objective against time, a panel for each case]({PLOT})"
        if compared
        else "",
        "details": _details(compared),
        "overhead": _overhead(grouped(records, "overhead")),
        "scale": _scale([record for record in records if record.job.part == "scale"]),
        "check": _check([record for record in records if record.job.part == "check"]),
        "setting": _versions(records),
        "headline": _headline(compared),
    }
    return {name: text for name, text in tables.items() if text}


def _summary(cases: Grouped) -> str:
    rows, known = [], references()
    for case, contenders in cases.items():
        if ours := contenders.get(PRODUCT):
            objectives = sorted(
                (r.attempt.objective for r in ours), key=lambda v: math.inf if v is None else v
            )
            objective = _objective(ours)
            rows.append(
                [
                    case,
                    _number(objective),
                    f"{_number(objectives[0])} to {_number(objectives[-1])}",
                    _number(known[case]) if case in known else "",
                    _ratio(objective, known[case]) if case in known else "",
                    *(_versus(objective, contenders.get(name)) for name in _BASELINES),
                ]
            )
    ratios = [f"÷ {name}" for name in ("reference", *map(CONTENDERS.get, _BASELINES))]
    return table(["Case", "Railweave", "Over the seeds", "Reference", *ratios], rows)


def _objective(seeds: Sequence[Record]) -> float | None:
    return median(seeds, lambda record: record.attempt.objective)


def _versus(objective: float | None, baseline: Sequence[Record] | None) -> str:
    if not baseline:
        return ""
    theirs = _objective(baseline)
    if theirs is None:
        return "it failed" if baseline[0].attempt.error else "it found none"
    return _ratio(objective, theirs)


def _details(cases: Grouped) -> str:
    rows = [
        [case if position == 0 else "", CONTENDERS[name], *_figures(seeds)]
        for case, contenders in cases.items()
        for position, (name, seeds) in enumerate(contenders.items())
    ]
    marks = [f"At {mark} s" for mark in MARKS_S]
    return table(["Case", "Contender", "First, s", *marks, "At the end", "Bound", "Gap", "MiB", "End"], rows)


def _figures(seeds: Sequence[Record]) -> list[str]:
    def at(mark: float) -> str:
        return _number(median(seeds, lambda r: r.objective_at(mark))) if mark <= seeds[0].job.limit_s else ""

    # Here a greater value is the better one.
    bound = median(seeds, lambda r: None if r.attempt.bound is None else -r.attempt.bound)
    gap = median(seeds, lambda r: r.attempt.gap)
    return [
        _number(median(seeds, lambda r: r.attempt.first_s), 2),
        *map(at, MARKS_S),
        _number(_objective(seeds)),
        _number(None if bound is None else abs(bound)),
        "" if gap is None else f"{gap:.2%}",
        _number(max(record.attempt.memory_mib for record in seeds)),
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
        [name, *(_number(value, digits) for value in (min(values), statistics.median(values), max(values)))]
        for name, (values, digits) in series.items()
    ]
    times = table(["Over the scenarios", "Least", "Median", "Most"], rows)
    return f"{times}\n\nBoth proved the same optimum in these {len(alike)} of the {len(pairs)} scenarios."


def _prove_the_same(one: Record, other: Record) -> bool:
    is_proved = ending(one) == ending(other) == "optimal"
    return is_proved and math.isclose(one.attempt.objective or 0, other.attempt.objective or 0)


def _scale(records: Sequence[Record]) -> str:
    ordered = sorted(records, key=lambda record: int(record.job.case))
    rows = [
        [
            _number(int(record.job.case)),
            _number(record.attempt.calls),
            ending(record) if record.attempt.error else _number(record.attempt.first_s, 2),
            _ratio(record.attempt.first_s, ordered[0].attempt.first_s, 1),
            _number(record.attempt.memory_mib),
            _ratio(record.attempt.memory_mib, ordered[0].attempt.memory_mib, 1),
        ]
        for record in ordered
    ]
    return table(["Trains", "Calls", "First timetable, s", "÷ first row", "MiB", "÷ first row"], rows)


def _check(records: Sequence[Record]) -> str:
    rows = [
        [
            record.job.case,
            *map(_number, (record.attempt.trains, record.attempt.calls, record.attempt.loads)),
            ending(record) if record.attempt.error else _number(record.attempt.elapsed_s, 2),
            _number(record.attempt.memory_mib),
        ]
        for record in records
    ]
    return table(["Copies of", "Trains", "Calls", "Loads", "Seconds", "MiB"], rows)


def _headline(cases: Grouped) -> str:
    if not all(PRODUCT in cases.get(case, ()) for case in _HEADLINE):
        return ""
    rows = []
    for case, description in _HEADLINE.items():
        seeds = cases[case][PRODUCT]
        first_s, gap = median(seeds, lambda r: r.attempt.first_s), median(seeds, lambda r: r.attempt.gap)
        memory_mib = max(record.attempt.memory_mib for record in seeds)
        rows.append(
            [description, _number(first_s, 1), NONE if gap is None else f"{gap:.1%}", _number(memory_mib)]
        )
    return table(["Case", "First valid timetable (s)", "Proved gap", "Memory (MiB)"], rows)


def _versions(records: Sequence[Record]) -> str:
    settings = dict.fromkeys(
        f"{record.job.threads} threads, {record.setting.versions}." for record in records
    )
    return "\n".join(settings)


def _number(value: float | None, digits: int = 0) -> str:
    return NONE if value is None else f"{value:,.{digits}f}"


def _ratio(value: float | None, base: float | None, digits: int = 4) -> str:
    return _number(value / base if value is not None and base else None, digits)
