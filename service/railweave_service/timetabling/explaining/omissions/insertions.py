"""Quick witnesses from the compiled insertion, which serves many subjects with one compilation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from railweave_service.domain.problem import MAX_INT32, Problem, TrainType
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.decomposition.shrinking import shrink
from railweave_service.timetabling.explaining.omissions.bench import Bench
from railweave_service.timetabling.explaining.omissions.obstacles import (
    bars,
    own_obstacles,
    rivals,
    room,
    times,
)
from railweave_service.timetabling.explaining.omissions.standing import Standing, Subject, with_lifted
from railweave_service.timetabling.explaining.omissions.witnesses import (
    Witness,
    clashes,
    with_fewest_obstacles,
    witnessed,
)
from railweave_service.timetabling.explaining.parts import Dependence, deterrent
from railweave_service.timetabling.explaining.requirements import Requirement

# The obstacles of one sort that a demand has on some trains.
_Sort = Callable[[Standing, Subject, Sequence[str]], list[Requirement]]
_STEPS: tuple[tuple[_Sort, ...], ...] = ((room,), (bars,), (times,), (room, bars, times))
# Of the time that is left, for finding what trains cannot do even alone. The rest is for their witnesses.
_ALONE_SHARE = 0.6


class Insertions:
    def __init__(self, standing: Standing, budget: Budget) -> None:
        self._standing, self._budget = standing, budget
        self._problem = _without_penalties(standing.problem)
        self._open = dict.fromkeys(standing.subjects)

    def witnesses(self) -> Iterator[Witness]:
        for witness in self._witnesses():
            if witness:
                del self._open[witness.subject]
                yield witness

    def _witnesses(self) -> Iterator[Witness | None]:
        bench = Bench(self._standing, self._problem, self._budget)
        for subject in self._in_time(list(self._open)):
            yield self._of_train(bench, subject, ()) if subject.train else self._of_demand(bench, subject, ())
        yield from self._of_hindered_demands()
        yield from self._of_hindered_trains()

    def _in_time(self, subjects: Sequence[Subject]) -> Iterator[Subject]:
        return (subject for subject in subjects if not self._budget.is_over)

    def _of_hindered_demands(self) -> Iterator[Witness | None]:
        """Each step lifts some sorts of obstacle for all the demands at once."""
        standing, everyone = self._standing, list(self._standing.paths)
        tried = [self._problem]
        for sorts in _STEPS:
            demands = [subject for subject in self._open if subject.demand]
            if not demands or self._budget.is_over:
                return
            others = [sort for sort in sorts if sort is not room]
            lifted = [each for d in demands for sort in others for each in sort(standing, d, everyone)]
            eased = with_lifted(self._problem, lifted)
            if room in sorts:
                eased = _with_more_room(eased, max(subject.amount for subject in demands))
            if eased not in tried:
                tried.append(eased)
                bench = Bench(standing, eased, self._budget)
                yield from (self._of_demand(bench, subject, sorts) for subject in self._in_time(demands))

    def _of_demand(self, bench: Bench, subject: Subject, sorts: Sequence[_Sort]) -> Witness | None:
        standing = self._standing
        if not (timetable := bench.with_demand(standing.demand_index[subject.demand or ""])):
            return None
        carriers = list(
            dict.fromkeys(load.train for load in timetable.loads if load.demand == subject.demand)
        )
        obstacles = [each for sort in sorts for each in sort(standing, subject, carriers)]
        witness = witnessed(standing, subject, timetable, obstacles)
        return witness and with_fewest_obstacles(witness)

    def _of_hindered_trains(self) -> Iterator[Witness | None]:
        standing, budget = self._standing, self._budget.part(_ALONE_SHARE * self._budget.remaining)
        own = {
            s: own_obstacles(standing, s.train, budget) for s in self._open if s.train and not budget.is_over
        }
        # Trains whose obstacles lie in the network have a bench in common only if they share those.
        groups: dict[object, list[Subject]] = {}
        for subject, obstacles in own.items():
            if obstacles:
                groups.setdefault(tuple(r.fields for r in obstacles if not r.trains), []).append(subject)
        for group in groups.values():
            if self._budget.is_over:
                return
            eased = with_lifted(self._problem, [each for subject in group for each in own[subject]])
            bench = Bench(standing, eased, self._budget)
            for subject in self._in_time(group):
                witness = self._of_train(bench, subject, own[subject])
                yield witness and replace(witness, is_needed=True, cannot_run=True)

    def _of_train(self, bench: Bench, subject: Subject, lifted: Sequence[Requirement]) -> Witness | None:
        if timetable := bench.with_train(subject.train or ""):
            return witnessed(self._standing, subject, timetable, lifted)
        return self._by_pushing(bench, subject, lifted)

    def _by_pushing(self, bench: Bench, subject: Subject, lifted: Sequence[Requirement]) -> Witness | None:
        """Of the trains that its best path meets, the fewest make way. They find others, or are rivals."""
        standing, name = self._standing, subject.train or ""
        if not (path := bench.wished_path(name)):
            return None
        found = clashes(standing, subject, standing.changed([path], ()), lifted)
        met = list(
            dict.fromkeys(train for each in found for train in each.trains if train in standing.running)
        )
        met, _ = shrink(met, lambda others, _: bool(others) and bench.fits(name, others), self._budget)
        if not (pushed := bench.with_train(name, ahead_of=met)):
            return None
        lost = [each.train for each in pushed.paths if each.cancelled and each.train in standing.running]
        if witness := witnessed(standing, subject, pushed, [*rivals(standing, lost), *lifted]):
            return witness
        # Those that came back have lost some of their loads.
        alone = standing.changed([each for each in pushed.paths if each.train == name], ())
        return witnessed(standing, subject, alone, [*rivals(standing, met), *lifted])


def _without_penalties(problem: Problem) -> Problem:
    """So insertion takes any way that there is."""
    # But a train that must run would bind the formation of the one that brings its set.
    penalties = dict.fromkeys(Dependence(problem).set_from, deterrent(problem))
    trains = (t.model_copy(update={"cancel_penalty": penalties.get(i)}) for i, t in enumerate(problem.trains))
    demands = (demand.model_copy(update={"unserved_penalty": None}) for demand in problem.demands)
    return problem.model_copy(update={"trains": tuple(trains), "demands": tuple(demands)})


def _with_more_room(problem: Problem, units: int) -> Problem:
    """Only the largest formations grow, so that those of the standing timetable stay what they are."""

    def grown(kind: TrainType) -> TrainType:
        formations = kind.formations
        for name in ("seats", "freight_units"):
            most = max((getattr(each, name) for each in formations), default=0)
            more = {name: min(most + units, MAX_INT32)}
            formations = tuple(
                each.model_copy(update=more) if getattr(each, name) == most > 0 else each
                for each in formations
            )
        return kind.model_copy(update={"formations": formations})

    return problem.model_copy(update={"train_types": tuple(map(grown, problem.train_types))})
