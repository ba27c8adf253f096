"""A plan, and how its search ended, in the terminal or as a picture."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from rich.text import Text

from railweave.train_formation import (
    Chain,
    DeliveryDay,
    Network,
    PlanOutcome,
    Relation,
    Role,
    TrainFormationPlan,
    TrainKind,
    Violation,
    YardUse,
)
from railweave.train_formation.words import amount, day_and_time, day_name, role_name, technology_name
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE, SOLVE_STATUS_OPTIMAL
from railweave.wording import counted, examples, gap, number
from railweave_cli.outputs import draw
from railweave_cli.terminal import plain
from railweave_cli.views.layout import heading, remark, rest, table

OVERLOADS = "Lines over their capacity"

_MOST_ROWS = 20
_MOST_NAMES = 6
_KINDS = {
    TrainKind.TRAIN_KIND_DIRECT: "Direct",
    TrainKind.TRAIN_KIND_FEEDER: "Feeder",
    TrainKind.TRAIN_KIND_PICKUP: "Pick-up",
}


def titled_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[int], full: bool
) -> Iterator[Text]:
    """A table under its title; nothing if it has no rows."""
    if not rows:
        return
    yield from heading(title)
    most = None if full else _MOST_ROWS
    yield from table(header, rows[:most], right)
    yield from rest(len(rows), most)


def violation_lines(title: str, violations: Sequence[Violation], full: bool) -> Iterator[Text]:
    yield from titled_table(
        title, (), [(violation.rule, violation.message) for violation in violations], (), full
    )


def reasons_title(outcome: PlanOutcome) -> str:
    """Only a proof shows that something stands in the way."""
    is_proved = outcome.status == SOLVE_STATUS_INFEASIBLE
    return "What stands in the way" if is_proved else "Rules that the best attempt broke"


def plan_lines(plan: TrainFormationPlan, name: str, full: bool) -> Iterator[Text]:
    yield plain(", ".join(filter(None, (name, technology_name(plan.technology)))), "bold")
    yield from _yards(plan, full)
    for kind, word in _KINDS.items():
        relations = sorted((each for each in plan.trains if each.kind == kind), key=lambda each: -each.wagons)
        title = f"{word} trains: {amount(sum(each.trains_per_day for each in relations))} a day"
        header = ("From", "To", "km", "Wagons", "Trains", "Filling h", "Departs", "Arrives")
        if full or kind != TrainKind.TRAIN_KIND_PICKUP:
            yield from titled_table(title, header, list(map(_relation, relations)), range(2, 6), full)
        elif relations:
            yield from heading(title)
            yield remark("--full lists them.")
    chains = sorted(plan.chains, key=lambda chain: -chain.wagons)
    titles = ("From", "To", "Wagons", "Trains", "Transit h", "Ready by", "Delivered", "Day", "Sorted at")
    yield from titled_table(_flows_title(plan), titles, list(map(_chain, chains)), (2, 3, 4), full)
    yield from _costs(plan)


def draw_plans(plot: str | None, network: Network, plans: Sequence[TrainFormationPlan]) -> None:
    if plot:
        from railweave.train_formation.plots import render_plans

        draw(plot, lambda kind: render_plans(network, plans, kind))


def verdict(outcome: PlanOutcome) -> Text:
    if outcome.status == SOLVE_STATUS_INFEASIBLE:
        return Text.assemble(("Infeasible", "bold red"), ": no plan keeps every rule.")
    if not outcome.HasField("plan"):
        return Text.assemble(("No plan found", "bold yellow"), "; one may exist.")
    cost = outcome.plan.costs.total
    if outcome.status == SOLVE_STATUS_OPTIMAL:
        return Text.assemble(("Optimal", "bold green"), f": cost {number(cost)}.")
    bounded = f", bound {number(outcome.bound)}, gap {gap(cost, outcome.bound)}" * outcome.HasField("bound")
    return Text.assemble(("Feasible", "bold green"), f": cost {number(cost)}{bounded}.")


def _yards(plan: TrainFormationPlan, full: bool) -> Iterator[Text]:
    parents, bases = {}, defaultdict(list)
    for entry in plan.hierarchy:
        parents[entry.station] = entry.parent
        if entry.role == Role.ROLE_BASE_STATION:
            bases[entry.parent].append(entry.station)

    def row(yard: YardUse) -> tuple[str, ...]:
        names = bases[yard.station]
        return (
            yard.station,
            role_name(yard.role),
            parents.get(yard.station, ""),
            f"{yard.wagons:,}" + f" of {yard.capacity_wagons:,}" * yard.HasField("capacity_wagons"),
            f"{yard.tracks_needed}" + f" of {yard.sorting_tracks}" * yard.HasField("sorting_tracks"),
            ", ".join(
                f"{day_and_time(each.start_s)}-{day_and_time(each.end_s)[-5:]}" for each in yard.shifts
            ),
            examples(names, len(names) if full else _MOST_NAMES),
        )

    # Each main yard, then its satellites.
    yards = sorted(plan.yards, key=lambda yard: (parents.get(yard.station) or yard.station, -yard.role))
    header = ("Yard", "Role", "Of", "Wagons", "Tracks", "Works", "Base stations")
    yield from titled_table("Yards", header, list(map(row, yards)), (3, 4), True)


def _time(message: Relation | Chain, field: str) -> str:
    return day_and_time(getattr(message, field)) if message.HasField(field) else ""  # type: ignore[arg-type]


def _relation(relation: Relation) -> tuple[str, ...]:
    return (
        relation.origin,
        relation.destination,
        amount(relation.distance_km),
        f"{relation.wagons:,}",
        amount(relation.trains_per_day),
        f"{relation.filling_hours:.1f}" if relation.filling_hours else "",
        _time(relation, "departure_s"),
        _time(relation, "arrival_s"),
    )


def _chain(chain: Chain) -> tuple[str, ...]:
    return (
        chain.origin,
        chain.destination,
        f"{chain.wagons:,}",
        str(len(chain.trains)),
        f"{chain.transit_hours:.1f}",
        _time(chain, "cutoff_s"),
        _time(chain, "delivery_s"),
        day_name(chain.delivery_day),
        " > ".join(chain.sorted_at),
    )


def _flows_title(plan: TrainFormationPlan) -> str:
    by_day: Counter[DeliveryDay.ValueType] = Counter()
    for chain in plan.chains:
        by_day[chain.delivery_day] += chain.wagons
    days = "".join(f", {wagons:,} on day {day_name(day)}" for day, wagons in sorted(by_day.items()) if day)
    return f"Flows: {counted(by_day.total(), 'wagon')}{days}".replace("on day later", "later")


def _costs(plan: TrainFormationPlan) -> Iterator[Text]:
    costs = plan.costs
    parts = (
        ("Travel", costs.travel_wagon_hours, "wagon-hours"),
        ("Sorting", costs.sorting_wagon_hours, "wagon-hours"),
        ("Waiting", costs.waiting_wagon_hours, "wagon-hours"),
        ("Unused relations", costs.idle_wagon_hours, "wagon-hours"),
        ("Yards", costs.yard_cost, ""),
        ("Trains", costs.train_cost, ""),
    )
    yield from titled_table(
        "Costs of a day",
        (),
        [(name, f"{value:,.1f}", unit) for name, value, unit in parts if value],
        (1,),
        True,
    )
