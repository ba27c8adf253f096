"""How long each flow takes, and the night jump's cut-off times, reach and delivery days."""

from railweave_service.domain.problem import DAY_S, HOUR_S
from railweave_service.domain.wording import clock, quoted
from railweave_service.train_formation.checking.audit import Audit, between
from railweave_service.train_formation.plan import DeliveryDay, Rule, Shift, TrainKind


def check_continuous_times(audit: Audit) -> None:
    for train in audit.plan.trains:
        audit.figures(f"Train {quoted(train.id)}", train, train.origin, departure_s=None, arrival_s=None)
    for index, chain in enumerate(audit.plan.chains):
        trains = [audit.trains[name] for name in chain.trains]
        hours = sum(train.filling_hours + train.running_time_s / HOUR_S for train in trains)
        hours += sum(audit.sorting_s(yard) for yard in chain.sorted_at) / HOUR_S
        untimed = dict.fromkeys(("cutoff_s", "delivery_s", "delivery_day"))
        audit.figures(
            f"chains[{index}]", chain, chain.origin, chain.destination, transit_hours=hours, **untimed
        )


class NightTimes:
    def __init__(self, audit: Audit) -> None:
        self._audit, self._frame = audit, audit.network.night_jump
        self._morning_s = DAY_S + self._frame.morning_cutoff_s
        self._cutoff_s: dict[str, int] = {}
        self._delivery_s: dict[str, int] = {}
        for station in audit.roles:
            self._climb(station)

    def shifts(self, yard: str) -> tuple[Shift, ...]:
        start_s, end_s, work_s = self._cutoff_s[yard], self._delivery_s[yard], self._audit.sorting_s(yard)
        return Shift(start_s=start_s, end_s=start_s + work_s), Shift(start_s=end_s - work_s, end_s=end_s)

    def check(self) -> None:
        audit = self._audit
        nights = {train.id: 0 for train in audit.plan.trains}
        for train in audit.plan.trains:
            ends = train.origin, train.destination
            if audit.parents.get(train.origin) == train.destination:
                leaves_s = self._cutoff_s[train.destination] - train.running_time_s
            elif audit.kind_between(*ends) is TrainKind.DIRECT:
                leaves_s = self._frame.evening_cutoff_s + audit.sorting_s(train.origin)
                nights[train.id] = max(0, -((self._morning_s - leaves_s - train.running_time_s) // DAY_S))
            else:
                leaves_s = self._delivery_s[train.origin]
            what, arrives_s = f"Train {quoted(train.id)} {between(*ends)}", leaves_s + train.running_time_s
            audit.figures(what, train, *ends, departure_s=leaves_s, arrival_s=arrives_s)
            if nights[train.id] > 1:
                message = (
                    f"{what} arrives at {clock(arrives_s)} from the start of day A. For delivery on day C it "
                    f"must arrive by {clock(self._morning_s + DAY_S)}."
                )
                audit.violation(Rule.DELIVERY_DAY, message, *ends)
        for index, chain in enumerate(audit.plan.chains):
            late = sum(nights[name] for name in chain.trains)
            cutoff_s = self._cutoff_s[chain.origin]
            delivery_s = self._delivery_s[chain.destination] + late * DAY_S
            audit.figures(
                f"chains[{index}]",
                chain,
                chain.origin,
                chain.destination,
                cutoff_s=cutoff_s,
                delivery_s=delivery_s,
                delivery_day={0: DeliveryDay.B, 1: DeliveryDay.C}.get(late, DeliveryDay.LATER),
                transit_hours=(delivery_s - cutoff_s) / HOUR_S,
            )

    def _climb(self, station: str) -> None:
        audit, here, up_s, down_s, work_s = self._audit, station, 0, 0, 0
        while parent := audit.parents.get(here):
            terms = audit.terms(audit.kind_between(here, parent))
            up_s += audit.distances.running_time_s(here, parent, terms)
            down_s += audit.distances.running_time_s(parent, here, terms)
            work_s += audit.sorting_s(here)
            here = parent
        self._cutoff_s[station] = self._frame.evening_cutoff_s - up_s - work_s
        self._delivery_s[station] = self._morning_s + audit.sorting_s(here) + down_s + work_s
        if max(up_s, down_s) > self._frame.reach_s:
            message = (
                f"Trains run for {clock(max(up_s, down_s))} between {quoted(station)} and its main yard "
                f"{quoted(here)}. The reach is {clock(self._frame.reach_s)}."
            )
            audit.violation(Rule.REACH, message, station, here)
