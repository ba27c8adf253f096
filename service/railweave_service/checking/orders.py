"""R13: every `before` train leads every `after` train on the sections that they share.

A train that is in front but too close breaks R6 alone.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from railweave_service.checking.conflicts import count_ahead
from railweave_service.checking.headways import Headways, SectionHeadways
from railweave_service.checking.lines import Way
from railweave_service.checking.movements import Manner, Movements, Run
from railweave_service.checking.partners import Partners
from railweave_service.checking.repetition import Week
from railweave_service.checking.report import RUNS, Fault, Report, on_line
from railweave_service.domain.problem import Order


def check_orders(
    orders: Iterable[Order],
    headways: Headways,
    movements: Movements,
    partners: Partners,
    week: Week,
    report: Report,
) -> None:
    for order in dict.fromkeys(orders):
        before, after = _runs_by_section(movements, order.before), _runs_by_section(movements, order.after)
        for way, leaders, followers in _sides(before, after, week):
            if leaders and not _is_plainly_in_order(leaders, followers):
                leaders.sort()
                followers.sort()
                counts = _count_not_leading(headways[way], leaders, followers)
                if partners:
                    _excuse_partners(headways[way], partners, leaders, followers, counts)
                report.add_many(sum(counts), _listed(headways[way], partners, leaders, followers, counts))


def _sides(
    before: Mapping[Way, list[Run]], after: Mapping[Way, list[Run]], week: Week
) -> Iterator[tuple[Way, list[Run], list[Run]]]:
    """Leaders and followers on one way, each of the first sharing a day with each of the second."""
    for way, followers in after.items():
        if not week:
            yield way, before.get(way, []), followers
            continue
        for days, leaders in week.parts(followers, before.get(way, [])):
            yield way, leaders, [run for run in followers if week.of(run) == days]


def _runs_by_section(movements: Movements, trains: Iterable[str]) -> dict[Way, list[Run]]:
    runs = defaultdict(list)
    for train in dict.fromkeys(trains):
        for run in movements.runs_of.get(train, ()):
            if run.start_s >= movements.now_s:
                runs[run.way].append(run)
    return runs


def _is_plainly_in_order(leaders: Sequence[Run], followers: Sequence[Run]) -> bool:
    return max(leaders).start_s < min(followers).start_s and (
        max(run.end_s for run in leaders) <= min(run.end_s for run in followers)
    )


def _is_in_front(headways: SectionHeadways, leader: Run, follower: Run) -> bool:
    if leader[:2] == follower[:2]:
        # Level at both ends, a train leads only if nothing is asked of the one behind it.
        return not any(headways.between(leader.manner, follower.manner))
    return leader.start_s <= follower.start_s and leader.end_s <= follower.end_s


def _count_not_leading(headways: SectionHeadways, leaders: list[Run], followers: list[Run]) -> list[int]:
    example: dict[object, Manner] = {}
    level: dict[tuple[int, int], Counter[Manner]] = defaultdict(Counter)
    for run in leaders:
        level[run[:2]][example.setdefault(headways.group(run.manner), run.manner)] += 1
    not_behind = count_ahead(leaders, followers, (0, 0), [len(leaders)] * len(followers))
    counts = []
    for run, count in zip(followers, not_behind, strict=True):
        tied = level[run[:2]].items() if run[:2] in level else ()
        too_close = sum(number for manner, number in tied if any(headways.between(manner, run.manner)))
        counts.append(len(leaders) - count + too_close)
    return counts


def _excuse_partners(
    headways: SectionHeadways, partners: Partners, leaders: list[Run], followers: list[Run], counts: list[int]
) -> None:
    by_train = defaultdict(list)
    for run in leaders:
        by_train[run.train].append(run)
    for position, follower in enumerate(followers):
        counts[position] -= sum(
            partners.are_exempt(run, follower) and not _is_in_front(headways, run, follower)
            for train in partners.of(follower.train)
            for run in by_train[train]
        )


def _listed(
    headways: SectionHeadways, partners: Partners, leaders: list[Run], followers: list[Run], counts: list[int]
) -> Iterator[Fault]:
    fault = ", and {train[1]} from {time[2]} to {time[3]}; an order says that {train[0]} must lead."
    wording, details = RUNS + on_line(leaders[0].section) + fault, {"section": leaders[0].section}
    for follower, count in zip(followers, counts, strict=True):
        behind = (
            run
            for run in reversed(leaders)
            if not _is_in_front(headways, run, follower) and not partners.are_exempt(run, follower)
        )
        for run in islice(behind, count):
            where = (run.train, follower.train), run.ends, (*run[:2], *follower[:2])
            yield Fault(
                "R13", wording, *where, details, -headways.spare_s(run, follower), time_s=follower.start_s
            )
