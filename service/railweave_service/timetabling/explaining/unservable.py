"""Why no train could take a demand in any timetable: the first rule without which one could."""

from collections.abc import Callable

from railweave_service.domain.explanation import OmissionReason as Reason
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Call, DemandKind, Problem
from railweave_service.domain.wording import clock
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.plan import RideIndex


def _without(**fields: object) -> Callable[[Problem], Problem]:
    return lambda problem: problem.model_copy(
        update={"demands": tuple(demand.model_copy(update=fields) for demand in problem.demands)}
    )


def _without_technical_stops(problem: Problem) -> Problem:
    def ordinary(call: Call) -> Call:
        update = {"technical_stop": False, "min_dwell_s": call.min_dwell_s or 0}
        return call.model_copy(update=update) if call.technical_stop else call

    trains = (t.model_copy(update={"calls": tuple(map(ordinary, t.calls))}) for t in problem.trains)
    return problem.model_copy(update={"trains": tuple(trains)})


# Each is taken out on top of those before it.
_RULES: tuple[tuple[Callable[[Problem], Problem], Reason, str], ...] = (
    (
        _without(indivisible=False),
        Reason.TOO_LARGE,
        "It may not be split, and no train has {room} for all of it.",
    ),
    (
        _without(due_s=None),
        Reason.DUE_TOO_EARLY,
        "No train with {room} can deliver it by {due}, when it is due.",
    ),
    (
        _without(ready_s=None),
        Reason.NOT_READY,
        "It is ready at {ready}, too late for every train with {room}.",
    ),
    (
        _without(departure=None, arrival=None),
        Reason.NO_TRAIN,
        "No train with {room} can take it inside its windows.",
    ),
    (
        _without_technical_stops,
        Reason.NOT_HANDLED,
        "The trains with {room} make only a technical stop where it would board or alight.",
    ),
)


class Unservable:
    """Asks about all demands at once, so that the problem is compiled once for each rule at most."""

    def __init__(self, problem: Problem) -> None:
        self._problem = self._eased = problem
        self._network = Network(problem)
        self._rides: list[RideIndex] = []

    def reason(self, index: int) -> tuple[Reason, str]:
        demand = self._problem.demands[index]
        is_freight = demand.kind is DemandKind.FREIGHT
        for end in (demand.origin, demand.destination):
            if is_freight and self._network.stations[end].no_freight:
                return Reason.NOT_HANDLED, f"{self._network.name_of(end)} handles no freight."
        room = "freight room" if is_freight else "seats"
        for count, (_, reason, words) in enumerate(_RULES):
            if self._after(count).has_way(index):
                return reason, words.format(
                    room=room, due=clock(demand.due_s or 0), ready=clock(demand.ready_s or 0)
                )
        return Reason.NO_TRAIN, f"No train with {room} may stop at its origin and then its destination."

    def _after(self, rule: int) -> RideIndex:
        if rule == len(self._rides):
            eased = _RULES[rule][0](self._eased)
            is_same = self._rides and eased == self._eased
            self._rides.append(self._rides[-1] if is_same else RideIndex(compile_problem(eased)))
            self._eased = eased
        return self._rides[rule]
