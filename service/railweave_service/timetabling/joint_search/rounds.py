"""One thread's work on the best plan: paths and stops for its journeys and sets, and then the best times."""

import random
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property

from railweave_service.timetabling.budget import Budget, round_lengths
from railweave_service.timetabling.joint_search.guide import Guide, chains_of, hoped_handovers, kept_handovers
from railweave_service.timetabling.joint_search.hopes import Hopes
from railweave_service.timetabling.joint_search.kernel.retimer import Retimer
from railweave_service.timetabling.joint_search.kernel.router import Router
from railweave_service.timetabling.joint_search.relay import inner_context
from railweave_service.timetabling.joint_search.seats import with_seats_shared
from railweave_service.timetabling.plan import Plan, running_paths, score, unserved_amounts
from railweave_service.timetabling.plan.journeys import parties_of, timing
from railweave_service.timetabling.plan.possible_journeys import Ways
from railweave_service.timetabling.plan.sets import Handover
from railweave_service.timetabling.search.construction import complete
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.improvement import Improver
from railweave_service.timetabling.tidying import evened

# Each round is so much longer than the one before, from the shortest up to the longest for each event.
_GROWTH, _SHORTEST_S, _SHORTEST_S_PER_EVENT, _AMPLE_S_PER_EVENT = 3, 0.02, 5e-5, 0.03
_MOST_ROUNDS = 100
# A kind of work that gains nothing has its share of a round halved, down to this.
_LEAST_WEIGHT = 1 / 16
# It saves up its shares until they come to so many times the shortest round.
_TURN_FACTOR = 4
# How much of the best plan a round forgets, by turns; and one that follows a change of paths.
_HEATS, _MENDING_HEAT = (1.0, 0.5), 0.3
# Of the time for new paths: finding journeys to hope for, and retiming afterwards.
_HOPING_SHARE, _RETIMING_SHARE = 0.3, 0.4
# Sets are saved first, in at most this share of the time, until so many ever longer tries have failed.
_SAVING_SHARE, _MOST_FAILURES = 0.6, 4
# Of the time for retiming.
_EVENING_SHARE = 0.1
# What building a guide and its kernel, and a retimer, come to in a budget that counts work.
_WORK_PER_EVENT, _WORK_PER_DEMAND = 3e-5, 3e-5


class Rounds:
    def __init__(self, context: Context, ways: Ways, thread: int) -> None:
        self._instance, self._incumbent, self._ways = context.instance, context.incumbent, ways
        self.chance, self._turn = random.Random(context.seed_for(thread)), thread
        self._events = 2 * sum(len(train.calls) for train in self._instance.trains)
        self._weights: dict[Callable[[Budget], None], float] = {}
        self._credit: dict[Callable[[Budget], None], float] = defaultdict(float)
        if self._instance.problem.weights.sets:
            self._weights[self._save_sets] = 1
        if self._has_choices:
            self._weights[self._replan] = 1
        if self._instance.travel.price and self._optional_stops:
            self._weights[self._restop] = 1
        if self._instance.problem.now_s is None:
            self._weights[self._retime] = 1

    @cached_property
    def _optional_stops(self) -> set[tuple[int, int]]:
        trains = enumerate(self._instance.trains)
        return {
            (t, at)
            for t, spec in trains
            for at, call in enumerate(spec.calls)
            if call.may_stop and call.may_pass
        }

    @cached_property
    def _has_choices(self) -> bool:
        """Whether there is more to decide than times, or trains can be in each other's way."""
        instance = self._instance
        return bool(
            self._optional_stops
            or instance.problem.now_s is not None
            or len(instance.demands) > len(instance.travel.trips)
            or any(resource.reach or resource.closures for resource in instance.resources)
            or any(
                len(t.formations) > 1 or t.cancel_penalty is not None or t.chooses_lines
                for t in instance.trains
            )
        )

    def run(self, budget: Budget) -> None:
        self.repair(budget)
        if self._save_sets in self._weights:
            # A set outweighs all that the short first rounds could gain.
            self._save_sets(budget.part(_SAVING_SHARE * budget.remaining))
        count = max(
            1, min(round(budget.remaining / (_AMPLE_S_PER_EVENT * max(1, self._events))), _MOST_ROUNDS)
        )
        first_s = _GROWTH * len(self._weights) * self._shortest_s
        for seconds in round_lengths(budget.remaining, count, first_s, _GROWTH):
            whole, total = budget.part(seconds), sum(self._weights.values())
            *others, last = self._weights
            for work in others:
                self._credit[work] += seconds * self._weights[work] / total
                if min(self._credit[work], whole.remaining / 2) >= _TURN_FACTOR * self._shortest_s:
                    self._credit[work] -= self._take_turn(work, whole.part(self._credit[work]))
            self._take_turn(last, whole.part(whole.remaining))

    def _take_turn(self, work: Callable[[Budget], None], budget: Budget) -> float:
        """Returns what it took, which can be more than it was given."""
        if not budget.is_over:
            before = self._incumbent.objective
            work(budget)
            gains = self._incumbent.objective < before
            self._weights[work] = 1 if gains else max(_LEAST_WEIGHT, self._weights[work] / 2)
        return budget.spent

    def repair(self, budget: Budget) -> None:
        """In ever longer turns, until some thread has a complete plan."""
        seconds = self._shortest_s
        while not self._incumbent.is_complete and not budget.is_over:
            turn = budget.part(seconds := seconds * 1.3)
            plan = self._planned(
                self.guide(self._incumbent.plan(), turn), turn.part(turn.remaining), anneals=False
            )
            self.offer(plan, budget, shares_seats=True)

    def offer(self, plan: Plan, budget: Budget, *, shares_seats: bool = False) -> Plan:
        """Returns it with its passengers seated."""
        router = Router(self._instance, plan)
        router.seat(budget)
        plan = router.plan()
        if shares_seats and router.is_crowded:
            shared = with_seats_shared(self._instance, plan, budget)
            plan = min(plan, shared, key=lambda each: score(self._instance, each))
        self._incumbent.offer(score(self._instance, plan), lambda: plan)
        return plan

    def guide(
        self,
        plan: Plan,
        budget: Budget,
        stops: Mapping[int, Collection[int]] | None = None,
        handovers: Iterable[Handover] = (),
    ) -> Guide:
        """For the plan's journeys, and for some that would take those whom it leaves behind."""
        instance, chance, hoping = self._instance, self.chance, budget.part(_HOPING_SHARE * budget.remaining)
        chains, left = list(chains_of(instance, plan, chance)), unserved_amounts(instance, plan)
        wanting = [
            demand for demand in instance.travel.trips if left[demand] and self._ways.may_change(demand)
        ]
        wanting.sort(
            key=lambda demand: (instance.demands[demand].unserved_penalty is not None, chance.random())
        )
        hopes = Hopes(instance, self._ways, plan, chance)
        for done, demand in enumerate(wanting):
            if done and hoping.is_over:
                break
            hoping.charge(_WORK_PER_EVENT * self._events)
            if instance.demands[demand].unserved_penalty is None or chance.random() < 2 / 3:
                chains += hopes.chains(demand, left[demand])
        budget.charge(
            _WORK_PER_EVENT * self._events + _WORK_PER_DEMAND * (len(chains) + len(instance.demands))
        )
        return Guide(instance, plan, chains, stops=stops, handovers=handovers)

    def _planned(self, guide: Guide, budget: Budget, *, anneals: bool, near: Plan | None = None) -> Plan:
        """Trains that lose their paths wish to start as they do in the plan that they are to stay `near`."""
        context = inner_context(guide.instance, budget, self.chance.getrandbits(30))
        improver = Improver(context, 0)
        improver.annealer.adopt(guide.plan)
        if near:
            improver.annealer.wish({train: path.departures[0] for train, path in running_paths(near).items()})
        complete(context, improver.annealer, budget)
        improver.repair(budget)
        if anneals and not budget.is_over:
            improver.anneal(context.incumbent.plan(), budget.part(budget.remaining))
        self._incumbent.count(moves=context.incumbent.moves)
        return guide.restored(context.incumbent.plan())

    def _replan(self, budget: Budget) -> None:
        plan, share = self._incumbent.plan(), 1 - _RETIMING_SHARE * (self._retime in self._weights)
        guide = self.guide(plan, budget, handovers=kept_handovers(self._instance, plan))
        plan = self._planned(guide, budget.part(share * budget.remaining), anneals=True)
        self._anneal(self.offer(plan, budget, shares_seats=True), _MENDING_HEAT, budget)

    def _save_sets(self, budget: Budget) -> None:
        """Asks for a set fewer, and moves the trains that are then too late or too early for it."""
        failures = 0
        while failures < _MOST_FAILURES and not budget.is_over:
            plan, before = self._incumbent.plan(), self._incumbent.objective
            turn = budget.part(2**failures * self._shortest_s)
            if not (handovers := hoped_handovers(self._instance, plan, self.chance)):
                return
            guide = self.guide(plan, turn, handovers=handovers)
            plan = self._planned(guide, turn.part(turn.remaining), anneals=True, near=plan)
            self._anneal(self.offer(plan, budget), 0, budget.part(self._shortest_s / 2))
            failures = 0 if self._incumbent.objective < before else failures + 1

    def _restop(self, budget: Budget) -> None:
        """Adds the stops that would hasten one demand, or takes one out, and keeps all the others."""
        while not budget.is_over:
            plan, turn = self._incumbent.plan(), budget.part(_TURN_FACTOR * self._shortest_s)
            stops, dropped = self._other_stops(plan)
            guide = self.guide(plan, turn, stops, kept_handovers(self._instance, plan))
            paths = tuple(None if train in dropped else path for train, path in enumerate(guide.plan.paths))
            guide.plan = Plan(
                paths, {ride: units for ride, units in guide.plan.loads.items() if paths[ride.train]}
            )
            plan = self._planned(guide, turn.part(turn.remaining), anneals=False, near=plan)
            self._anneal(self.offer(plan, budget), 0, turn.part(self._shortest_s))

    def _other_stops(self, plan: Plan) -> tuple[dict[int, set[int]], set[int]]:
        """The stops to make, by train, and the trains that may do without one."""
        instance, chance = self._instance, self.chance
        made = {(t, at) for t, at in self._optional_stops if (path := plan.paths[t]) and path.stops[at]}
        parties, dropped = parties_of(instance, plan), set[tuple[int, int]]()
        losses = [
            amount * (timed.steps + len(journey.legs) - self._ways.quickest(journey.demand))
            for journey, amount in parties.items()
            if (timed := timing(instance, plan.paths, journey))
        ]
        if made and chance.random() < 1 / 2:
            dropped = self._in_series({chance.choice(sorted(made))})
        if parties and (not dropped or chance.random() < 1 / 2):
            (slow,) = chance.choices(list(parties), [max(1.0, loss) for loss in losses])
            hope = Hopes(instance, self._ways, plan, chance).journey(slow.demand)
            made |= self._in_series({(leg.train, at) for leg in (hope or slow).legs for at in leg[1:]})
        stops = defaultdict(set)
        for train, at in (made - dropped) & self._optional_stops:
            stops[train].add(at)
        return stops, {train for train, _ in dropped}

    def _in_series(self, calls: set[tuple[int, int]]) -> set[tuple[int, int]]:
        trains = self._instance.trains
        return calls | {(tie.other, at) for train, at in calls for tie in trains[train].ties if tie.is_series}

    def _retime(self, budget: Budget) -> None:
        self._turn += 1
        heat = _HEATS[self._turn % len(_HEATS)]
        self._anneal(self._incumbent.plan(), heat, budget.part(budget.remaining * (1 - _EVENING_SHARE)))
        if budget.remaining > self._shortest_s and any(self._incumbent.plan().paths):
            # With every order and journey kept, a linear program finds the best times exactly.
            self.offer(evened(self._instance, self._incumbent.plan(), budget), budget, shares_seats=True)
            self._anneal(self._incumbent.plan(), 0, budget)

    def _anneal(self, plan: Plan, heat: float, budget: Budget) -> None:
        instance = self._instance
        if instance.problem.now_s is None and any(plan.paths) and score(instance, plan).is_complete:
            budget.charge(_WORK_PER_EVENT * self._events + _WORK_PER_DEMAND * len(instance.demands))
            if not budget.is_over:
                retimer = Retimer(instance, plan, self.chance.getrandbits(30))
                retimer.anneal(heat, budget.part(budget.remaining), self._incumbent.offer)
                self._incumbent.count(moves=retimer.moves)

    @property
    def _shortest_s(self) -> float:
        return max(_SHORTEST_S, _SHORTEST_S_PER_EVENT * self._events)
