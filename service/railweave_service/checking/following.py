"""R6: of two runs in one direction on a section, one leads at both ends by the headways."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import partial
from itertools import accumulate, pairwise, product

from railweave_service.checking.conflicts import Conflicts, count_ahead
from railweave_service.checking.headways import Headways, SectionHeadways
from railweave_service.checking.movements import Movements, Run
from railweave_service.checking.report import RUNS, Fault, on_line


def check_following(headways: Headways, movements: Movements, conflicts: Conflicts) -> None:
    for way, runs in movements.runs.items():
        if len(runs) > 1 or conflicts.period_s:
            _check(headways[way], runs, movements.now_s, conflicts)
        if len(runs) > 1 and runs[1].start_s < movements.now_s:
            _check_under_way(headways[way], runs, movements.now_s, conflicts)


def _check(headways: SectionHeadways, runs: Sequence[Run], since_s: float, conflicts: Conflicts) -> None:
    count, describe = partial(_count_earlier, headways), partial(_describe, headways)
    conflicts.report(runs, count, describe, max(headways.longest_s), since_s)


def _check_under_way(
    headways: SectionHeadways, runs: Sequence[Run], now_s: float, conflicts: Conflicts
) -> None:
    """A run that is under way arrives a headway after those that entered before it, or have left."""
    begun = [run._replace(start_s=-1) if run.end_s < now_s else run for run in runs if run.start_s < now_s]
    _check(headways.at_the_end(), sorted(begun), 0, conflicts)


def _leads(headways: SectionHeadways, leader: Run, follower: Run) -> bool:
    return headways.spare_s(leader, follower) >= 0


def _conflict(headways: SectionHeadways, earlier: Run, later: Run) -> bool:
    # The later in the list can lead only at identical times, with headways of zero.
    return not _leads(headways, earlier, later) and not (
        earlier.start_s == later.start_s and _leads(headways, later, earlier)
    )


def _are_spaced(runs: Sequence[Run], start_gap_s: int, end_gap_s: int) -> bool:
    return all(
        a.start_s + start_gap_s <= b.start_s and a.end_s + end_gap_s <= b.end_s for a, b in pairwise(runs)
    )


def _count_earlier(headways: SectionHeadways, runs: Sequence[Run]) -> list[int]:
    """Compares the pairs that are near each other, or counts group by group if that is less work."""
    counts = [0] * len(runs)
    if _are_spaced(runs, *headways.longest_s):
        return counts
    manners = {run.manner for run in runs}
    effort = len(runs) * len(set(map(headways.group, manners)))
    has_few_manners = len(manners) ** 2 <= len(runs)
    start_gap_s, end_gap_s = headways.longest_among(manners) if has_few_manners else headways.longest_s
    starts_s = [run.start_s + start_gap_s for run in runs]
    ends_s = list(accumulate((run.end_s + end_gap_s for run in runs), max))
    for position, run in enumerate(runs):
        other = position - 1
        # Further back, every run leads this one by even the longest headways.
        while other >= 0 and (starts_s[other] > run.start_s or ends_s[other] > run.end_s):
            if not _leads(headways, runs[other], run):
                counts[position] += _conflict(headways, runs[other], run)
            other -= 1
        effort -= position - 1 - other
        if effort < 0:
            return _count_by_group(headways, runs)
    return counts


def _count_by_group(headways: SectionHeadways, runs: Sequence[Run]) -> list[int]:
    """Starts from all earlier runs, and takes off those that are in order."""
    counts = list(range(len(runs)))
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for position, run in enumerate(runs):
        groups[headways.group(run.manner)].append(position)
    members = [(positions, [runs[position] for position in positions]) for positions in groups.values()]
    for (leader_positions, leaders), (positions, followers) in product(members, repeat=2):
        manners = leaders[0].manner, followers[0].manner
        gaps_s = headways.between(*manners)
        may_swap_at_a_tie = any(gaps_s) and not any(headways.between(*manners[::-1]))
        earlier = [bisect_left(leader_positions, position) for position in positions]
        ahead = count_ahead(leaders, followers, gaps_s, earlier)
        for position, earlier_count, ahead_count in zip(positions, earlier, ahead, strict=True):
            counts[position] -= ahead_count
            if may_swap_at_a_tie:
                counts[position] -= earlier_count - bisect_left(leaders, runs[position][:2], 0, earlier_count)
    return counts


def _describe(headways: SectionHeadways, earlier: Run, later: Run) -> Fault | None:
    if not _conflict(headways, earlier, later):
        return None
    start_gap_s, end_gap_s = headways.between(earlier.manner, later.manner)
    starts_s, ends_s = (earlier.start_s, later.start_s), (earlier.end_s, later.end_s)
    where = (earlier.train, later.train), earlier.ends
    line, details = on_line(earlier.section), {"section": earlier.section}
    missing_s = -headways.spare_s(earlier, later)
    if later.end_s < earlier.end_s:
        fault = (
            ", and {train[1]} overtakes it on the way, from {time[2]} to {time[3]}; "
            "trains overtake only in stations."
        )
        return Fault("R6", RUNS + line + fault, *where, (*earlier[:2], *later[:2]), details, missing_s)
    rest = line + " at {time[0]} and {train[1]} at {time[1]}; the headway is {headway_s}."
    # The end that lacks more is named, so that running later by that much mends both.
    if earlier.start_s + start_gap_s - later.start_s == missing_s:
        wording = "{train[0]} departs from {station[0]} for {station[1]}" + rest
        return Fault("R6", wording, *where, starts_s, {**details, "headway_s": start_gap_s}, missing_s)
    wording = "{train[0]} arrives at {station[1]} from {station[0]}" + rest
    return Fault("R6", wording, *where, ends_s, {**details, "headway_s": end_gap_s}, missing_s)
