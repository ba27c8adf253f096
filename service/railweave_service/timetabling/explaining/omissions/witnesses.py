"""The checker's word that a timetable has what was left out, once certain obstacles are lifted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from railweave_service.checking import Checker, Violation
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.timetabling.explaining.omissions.standing import (
    Excerpt,
    Standing,
    Subject,
    rivals_in,
    visits_of,
    without_trains,
)
from railweave_service.timetabling.explaining.requirements import Requirement

# Sums of the same costs in another order differ by less than this share.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Witness:
    """Only `witnessed` makes one."""

    standing: Standing
    subject: Subject
    # It has the subject, and all that the standing timetable has but for the rivals among the obstacles.
    timetable: Timetable
    obstacles: tuple[Requirement, ...]
    # Beyond the standing timetable, with its penalty, when both have the obstacles lifted.
    extra_cost: float
    # Whether it is proved that no timetable has as much with nothing lifted.
    is_needed: bool = False
    # Whether it is proved that the train has no path even with the network to itself.
    cannot_run: bool = False

    @property
    def weight(self) -> tuple[int, float]:
        """The less a reason asks for, the better it is."""
        return len(self.obstacles), 0 if self.obstacles else self.extra_cost


def witnessed(
    standing: Standing, subject: Subject, timetable: Timetable, obstacles: Sequence[Requirement] = ()
) -> Witness | None:
    (problem, standing_part), part = _excerpts(standing, subject, timetable, obstacles)
    checker = Checker(problem)
    verdict = checker.check(part, max_violations=1)
    if not verdict.is_valid:
        return None
    cost_before = checker.check(standing_part, max_violations=1).parts.total + standing.penalty(subject)
    extra = verdict.parts.total - cost_before
    is_same = abs(extra) <= _ROUNDING * cost_before
    return Witness(standing, subject, timetable, tuple(obstacles), 0 if is_same else extra)


def clashes(
    standing: Standing, subject: Subject, timetable: Timetable, obstacles: Sequence[Requirement] = ()
) -> list[Violation]:
    """What the checker has against it, from the earliest."""
    (problem, _), part = _excerpts(standing, subject, timetable, obstacles)
    return sorted(Checker(problem).check(part).violations, key=lambda each: each.times_s)


def _excerpts(
    standing: Standing, subject: Subject, timetable: Timetable, obstacles: Sequence[Requirement]
) -> tuple[Excerpt, Timetable]:
    """The standing timetable has passed the checker, so only what differs, and is near that, is judged."""
    gone = rivals_in(obstacles)
    moved = [path for path in timetable.paths if path != standing.paths[path.train]]
    touched = {*(path.train for path in moved), *gone, *filter(None, [subject.train])}
    before, after = Counter(standing.timetable.loads), Counter(timetable.loads)
    touched.update(load.train for load, _ in before.items() ^ after.items())
    laden = standing.with_changes(touched)
    near = standing.neighbours.around(map(visits_of, moved), laden)
    # Without a closure, or its loss of time, a run on the wrong line may be too slow, however far away.
    alters_wrong_line = any(each.kind in ("closure", "wrong_line_time") for each in obstacles)
    if alters_wrong_line:
        near |= standing.on_wrong_line
    # Any train can bring another its set, and a buffer reaches further than a headway.
    if standing.problem.weights.price_operation:
        near |= standing.running.keys()
    excerpt = standing.excerpt(subject, laden, near, obstacles)
    present = {train.id for train in excerpt.problem.trains}
    paths = (path for path in timetable.paths if path.train in present)
    return excerpt, Timetable(
        tuple(map(_unmarked, paths) if alters_wrong_line else paths),
        without_trains([load for load in timetable.loads if load.train in laden], gone),
    )


def _unmarked(path: Path) -> Path:
    """The checker then tells by the closures which runs are on the wrong line."""
    return path._replace(calls=tuple(call._replace(wrong_line=False) for call in path.calls))


def with_fewest_obstacles(witness: Witness) -> Witness:
    """Keeps only those that its timetable makes use of. The later ones are tried first."""
    for obstacle in reversed(witness.obstacles):
        rest = [each for each in witness.obstacles if each is not obstacle]
        witness = witnessed(witness.standing, witness.subject, witness.timetable, rest) or witness
    return witness


def with_fewest_moves(witness: Witness) -> Witness:
    """Puts back each train that need not have moved, so that the extra cost is the subject's own."""
    standing, gone = witness.standing, rivals_in(witness.obstacles)
    for index, path in enumerate(witness.timetable.paths):
        if path != (old := standing.paths[path.train]) and path.train not in {witness.subject.train, *gone}:
            paths = witness.timetable.paths
            timetable = witness.timetable._replace(paths=(*paths[:index], old, *paths[index + 1 :]))
            witness = witnessed(standing, witness.subject, timetable, witness.obstacles) or witness
    return witness
