"""A schedule for a dispatcher: which trains are late, and who waits for whom."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from rich.text import Text

from railweave.dispatching import DispatchProblem, Schedule, Wait, find_waits
from railweave.dispatching.occupation import span
from railweave.wording import clock, counted, number
from railweave_cli.terminal import plain
from railweave_cli.views.layout import heading, rest, table

_MOST_ROWS = 15


def schedule_lines(problem: DispatchProblem, schedule: Schedule, *, full: bool) -> Iterator[Text]:
    most, waits = None if full else _MOST_ROWS, find_waits(problem, schedule)
    costs, late_s = _delays(problem, schedule)
    yield plain(f"{counted(len(problem.trains), 'train')}, {len(costs):,} of them late at a cost", "bold")
    if costs:
        waited: dict[int, Counter[int]] = defaultdict(Counter)
        for wait in waits:
            waited[wait.train][wait.for_train] += wait.until - wait.since
        rows = [
            (str(train), span(late_s[train]), number(cost), *_waiting_cells(waited[train]))
            for train, cost in costs.most_common(most)
        ]
        yield from heading("Late trains")
        yield from table(("Train", "Late by", "Cost", "Waits", "For trains"), rows, right=(0, 1, 2, 3))
        yield from rest(len(costs), most)
    if waits:
        yield from _wait_lines(waits, most)


def _delays(problem: DispatchProblem, schedule: Schedule) -> tuple[Counter[int], dict[int, int]]:
    """For each train that costs anything: that cost, and the most by which it passes a threshold."""
    starts = {(event.train, event.operation): event.time for event in schedule.events}
    costs, late_s = Counter[int](), defaultdict[int, int](int)
    for cost in problem.objective:
        seconds = starts.get((cost.train, cost.operation), -1) - cost.threshold
        if seconds >= 0 and (price := cost.coeff * seconds + cost.increment):
            costs[cost.train] += price
            late_s[cost.train] = max(late_s[cost.train], seconds)
    return costs, late_s


def _waiting_cells(seconds_by_train: Counter[int]) -> tuple[str, str]:
    total = seconds_by_train.total()
    return span(total) if total else "", ", ".join(str(train) for train, _ in seconds_by_train.most_common())


def _wait_lines(waits: Sequence[Wait], most: int | None) -> Iterator[Text]:
    longest = sorted(waits, key=lambda wait: wait.since - wait.until)[:most]
    rows = [
        (
            clock(wait.since, seconds=True),
            str(wait.train),
            span(wait.until - wait.since),
            wait.held[-1] if wait.held else "(no resource)",
            str(wait.for_train),
            wait.resource,
        )
        for wait in sorted(longest, key=lambda wait: wait.since)
    ]
    yield from heading("Who waits for whom" if len(longest) == len(waits) else "The longest waits")
    yield from table(("From", "Train", "Waits", "On", "For train", "To clear"), rows, right=(1, 2, 4))
    yield from rest(len(waits), most)
