"""Errors in connections, turnarounds, series and couplings."""

from collections.abc import Sequence

from railweave_service.domain.alternatives import same_call
from railweave_service.domain.findings import Code
from railweave_service.domain.limits import MAX_ROUTE_PAIRS, MAX_SERIES_PAIRS
from railweave_service.domain.link_calls import Stretch, arriving_calls, coupled_stretches, departing_calls
from railweave_service.domain.problem import Connection, Coupling, Series, Stop, Train, Turnaround
from railweave_service.domain.validation.period import check_circles, check_periods_later
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.validation.shared_pasts import check_coupled_past, check_turnaround_past
from railweave_service.domain.wording import quoted

_MOST_CHOICES_SHOWN = 10


def check_links(review: Review) -> None:
    problem = review.problem
    if not (problem.connections or problem.turnarounds or problem.series or problem.couplings):
        return
    links = _Links(review)
    for index, connection in enumerate(problem.connections):
        links.check_connection(f"problem.connections[{index}]", connection)
    for index, turnaround in enumerate(problem.turnarounds):
        links.check_turnaround(f"problem.turnarounds[{index}]", turnaround)
    check_circles(review, links.onward)
    for index, series in enumerate(problem.series):
        links.check_series(f"problem.series[{index}]", series)
    sizes = (sum(map(bool, series.trains)) for series in problem.series)
    pairs = sum(size * (size - 1) // 2 for size in sizes)
    review.within_limit("problem.series", pairs, MAX_SERIES_PAIRS, "pairs of trains within series")
    for index, coupling in enumerate(problem.couplings):
        links.check_coupling(f"problem.couplings[{index}]", coupling)


class _Links:
    def __init__(self, review: Review) -> None:
        self._review = review
        trains = review.problem.trains
        self._routes = {train.id: tuple(call.station for call in train.calls) for train in trains}
        self._own = {routes[0].train.id: routes[0] for routes in review.routes_by_train}
        # A train whose own stations are wrong fits no link, and that is not another mistake.
        self._trains = {
            train.id: train
            for train in trains
            if len(train.calls) > 1 and review.stations.known.issuperset(self._routes[train.id])
        }
        self._alternatives = {
            name: [
                route
                for route in routes[1:]
                if len(route.train.calls) > 1
                and review.stations.known.issuperset(call.station for call in route.train.calls)
            ]
            for name, routes in review.alternatives.items()
            if review.route_pairs <= MAX_ROUTE_PAIRS
        }
        # The turnaround or coupling that each call belongs to.
        self._owners: dict[tuple[str, int], str] = {}
        # By from_train: the turnaround and its field.
        self.onward: dict[str, tuple[Turnaround, str]] = {}

    def check_connection(self, field: str, connection: Connection) -> None:
        self._check_waits(field, connection)
        pair = self._two_trains(field, connection, "from_train", "to_train")
        if not self._review.stations.refer(f"{field}.station", connection.station) or not pair:
            return
        station = quoted(connection.station)
        for train, name, find, deed in (
            (pair[0], "from_call", arriving_calls, f"arrive at {station}"),
            (pair[1], "to_call", departing_calls, f"depart from {station}"),
        ):
            calls = find(connection, train)
            possible = calls or find(connection.model_copy(update={name: None}), train)
            if self._is_one(field, connection, name, "station", train, deed, calls, possible):
                self._require_stop(field, self._own[train.id], calls[0])
                for route in self._alternatives.get(train.id, ()):
                    same = given = getattr(connection, name)
                    if given is not None:
                        same = same_call(train.calls, given, route.train.calls)
                    found = find(connection.model_copy(update={name: same}), route.train)
                    is_lost = given is not None and same is None
                    self._require_one(field, name, route, deed, [] if is_lost else found)

    def _require_one(
        self, field: str, index_name: str, route: TrainRoute, deed: str, calls: Sequence[int]
    ) -> None:
        """Of an alternative's calls that fit a connection."""
        if len(calls) == 1:
            self._require_stop(field, route, calls[0])
            return
        subject = f"On this alternative, {quoted(route.train.id)}"
        if calls:
            code = Code.AMBIGUOUS_CALL
            message = (
                f"{subject} does {deed} more than once. Set {field}.{index_name} to the train's own call: "
                "its first visit there stands for the alternative's first, and so on."
            )
        else:
            code = Code.NO_SUCH_CALL
            message = f"{subject} does not {deed} as {field} needs. Add the call, or remove one of the two."
        self._review.error(code, f"{route.field}.calls", route.alternative, message)

    def check_turnaround(self, field: str, turnaround: Turnaround) -> None:
        review = self._review
        self._check_waits(field, turnaround)
        if not (pair := self._two_trains(field, turnaround, "from_train", "to_train")):
            return
        first, second = pair
        is_only = True
        for name, train, call, fault in (
            ("from_train", first, len(first.calls) - 1, "A train's set forms one train at most."),
            ("to_train", second, 0, "A train has one set."),
        ):
            if (owner := self._owners.setdefault((train.id, call), field)) != field:
                is_only, message = False, f"{quoted(train.id)} is already the {name} of {owner}. {fault}"
                review.error(Code.OVERLAPPING_LINKS, f"{field}.{name}", train.id, message)
            else:
                self._require_stop(field, self._own[train.id], call)
                self._require_same_end(field, train, is_last=name == "from_train")
        if (end := first.calls[-1].station) != (start := second.calls[0].station):
            message = (
                f"{quoted(first.id)} ends at {quoted(end)}, but {quoted(second.id)} starts at "
                f"{quoted(start)}. Add a train that takes the set there."
            )
            review.error(Code.MISMATCHED_TRAINS, f"{field}.to_train", second.id, message)
        elif is_only:
            self.onward[first.id] = turnaround, field
            check_turnaround_past(review, field, first, second, self._own[second.id].field)
        one, other = (review.network.type_of(train).formations for train in pair)
        if one != other and all(not train.type or train.type in review.types.known for train in pair):
            message = (
                f"{quoted(first.id)} and {quoted(second.id)} are one set, but their types list different "
                "formations. Give both types the same list."
            )
            review.error(Code.MISMATCHED_TRAINS, f"{field}.to_train", second.id, message)

    def _require_same_end(self, field: str, train: Train, *, is_last: bool) -> None:
        wanted, verb = (train.calls[-1].station, "ends") if is_last else (train.calls[0].station, "starts")
        for route in self._alternatives.get(train.id, ()):
            index = (len(route.train.calls) - 1) * is_last
            if (found := route.train.calls[index].station) == wanted:
                self._require_stop(field, route, index)
                continue
            message = (
                f"On this alternative, {quoted(train.id)} {verb} at {quoted(found)}, but {field} needs its "
                f"set at {quoted(wanted)}. Take the alternative there, or remove one of the two."
            )
            self._review.error(
                Code.MISMATCHED_TRAINS, f"{route.field}.calls[{index}].station", found, message
            )

    def check_series(self, field: str, series: Series) -> None:
        review, model = self._review, ""
        places: dict[str, int] = {}
        for index, name in enumerate(series.trains):
            place = f"{field}.trains[{index}]"
            if not name or not review.trains.refer(place, name):
                continue
            if places.setdefault(name, index) != index:
                message = f"{quoted(name)} is already at {field}.trains[{places[name]}]. List it once."
                review.error(Code.SAME_TRAIN, place, name, message)
            elif name in self._trains and self._routes[name] != self._routes[model := model or name]:
                message = (
                    f"{quoted(name)} does not call at the same stations as {quoted(model)}, in the same "
                    "order. All the trains of a series do."
                )
                review.error(Code.MISMATCHED_TRAINS, place, name, message, cause=field)
        count = sum(map(bool, series.trains))
        if count < 2 and all(review.is_sound(f"{field}.trains[{i}]") for i in range(len(series.trains))):
            message = f"The series has {'one train' if count else 'no trains'}. It needs two or more."
            review.error(Code.TOO_FEW_TRAINS, f"{field}.trains", count, message)

    def check_coupling(self, field: str, coupling: Coupling) -> None:
        pair = self._two_trains(field, coupling, "host", "unit")
        if not self._review.stations.two_stations(field, coupling, "from_station", "to_station") or not pair:
            return
        host, unit = pair
        for train in (each for each in pair if each.alternatives):
            place = f"{self._own[train.id].field}.alternatives"
            message = f"{quoted(train.id)} is coupled in {field}, so it has one route. Remove one of the two."
            self._review.error(Code.INAPPLICABLE_FIELD, place, len(train.alternatives), message, cause=place)
        of_host = self._stretch(field, coupling, "host", host)
        if not (of_unit := self._stretch(field, coupling, "unit", unit)) or not of_host:
            return
        ways = [
            self._routes[train.id][stretch.first : stretch.last + 1]
            for train, stretch in ((host, of_host), (unit, of_unit))
        ]
        if ways[0] == ways[1]:
            check_coupled_past(self._review, host, of_host, unit, of_unit, self._own[unit.id].field)
            self._review.shared_calls += (
                (
                    field,
                    (self._own[host.id], of_host.first + step),
                    (self._own[unit.id], of_unit.first + step),
                )
                for step in range(len(ways[0]))
                if self._owners.get((unit.id, of_unit.first + step)) == field
            )
        else:
            one, other = next(each for each in zip(*ways, strict=False) if each[0] != each[1])
            message = (
                f"On the way, {quoted(host.id)} calls at {quoted(one)} where {quoted(unit.id)} calls at "
                f"{quoted(other)}. Coupled trains have the same stations."
            )
            self._review.error(Code.MISMATCHED_TRAINS, f"{field}.unit", unit.id, message)

    def _stretch(self, field: str, coupling: Coupling, role: str, train: Train) -> Stretch | None:
        name = f"{role}_call"
        stretches = coupled_stretches(coupling, train, getattr(coupling, name))
        calls = [stretch.first for stretch in stretches]
        possible = calls or [stretch.first for stretch in coupled_stretches(coupling, train, None)]
        deed = f"run from {quoted(coupling.from_station)} to {quoted(coupling.to_station)}"
        if not self._is_one(field, coupling, name, role, train, deed, calls, possible):
            return None
        stretch = stretches[0]
        for call in stretch:
            self._require_stop(field, self._own[train.id], call)
        for call in range(stretch.first, stretch.last + 1):
            if (owner := self._owners.setdefault((train.id, call), field)) != field:
                message = (
                    f"The call of {quoted(train.id)} at {quoted(train.calls[call].station)} is already part "
                    f"of {owner}. A call belongs to one coupling at most, and then to no turnaround."
                )
                cause = field, owner
                self._review.error(Code.OVERLAPPING_LINKS, f"{field}.{role}", train.id, message, cause)
                break
        return stretch

    def _check_waits(self, field: str, link: Connection | Turnaround) -> None:
        self._review.in_order(Code.REVERSED_RANGE, field, link, "min_wait_s", "max_wait_s")
        check_periods_later(self._review, f"{field}.periods_later", link.periods_later)

    def _two_trains(self, field: str, link: object, first: str, second: str) -> tuple[Train, Train] | None:
        one, other = getattr(link, first), getattr(link, second)
        knows_one = self._review.trains.refer(f"{field}.{first}", one)
        if self._review.trains.refer(f"{field}.{second}", other) and knows_one and one == other:
            message = f"{first} and {second} are both {quoted(one)}. They must be different trains."
            self._review.error(Code.SAME_TRAIN, f"{field}.{second}", other, message)
        elif one and other and one in self._trains and other in self._trains:
            return self._trains[one], self._trains[other]
        return None

    def _is_one(
        self,
        field: str,
        link: object,
        index_name: str,
        blamed: str,
        train: Train,
        deed: str,
        calls: Sequence[int],
        possible: Sequence[int],
    ) -> bool:
        """Whether the link means one call. `calls` fit it, and `possible` would without its index."""
        if len(calls) == 1:
            return True
        shown = [str(call) for call in possible[:_MOST_CHOICES_SHOWN]]
        choices = " or ".join(shown) + (" or a later one" if len(possible) > len(shown) else "")
        if not possible:
            code, name, message = Code.NO_SUCH_CALL, blamed, f"{quoted(train.id)} does not {deed}."
        elif calls:
            code, name = Code.AMBIGUOUS_CALL, index_name
            message = f"{quoted(train.id)} does {deed} more than once. Set {index_name} to {choices}."
        else:
            code, name = Code.NO_SUCH_CALL, index_name
            message = f"{quoted(train.id)} does not {deed} at this call. Set {index_name} to {choices}."
        self._review.error(code, f"{field}.{name}", getattr(link, name), message)
        return False

    def _require_stop(self, field: str, route: TrainRoute, index: int) -> None:
        train = route.train
        if (call := train.calls[index]).stop is not Stop.NEVER:
            self._review.needed_stops.add((route.field, index))
        else:
            message = (
                f"{quoted(train.id)} must stop at {quoted(call.station)} for {field}, but "
                "the call is STOP_NEVER. Let it stop."
            )
            place = f"{route.field}.calls[{index}].stop"
            self._review.error(Code.LINK_WITHOUT_STOP, place, call.stop.value, message, cause=place)
