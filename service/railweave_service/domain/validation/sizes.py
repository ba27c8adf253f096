"""Counts what a request holds, so that too much is refused before anything is read."""

from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter, methodcaller
from typing import Any

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.limits import AtMost, Limits
from railweave_service.domain.problem import Value

# The problem's lists that have no limit of their own, each with the lists inside its entries.
_OTHER_LISTS: Mapping[str, Mapping[str, Any]] = {
    "stations": {
        "tracks": {"toward": {}, "reachable_from": {}, "closures": {}},
        "headway_rules": {},
        "route_conflicts": {},
    },
    "sections": {"closures": {}},
    "train_types": {"running_times": {}, "formations": {}},
    "orders": {"before": {}, "after": {}},
    "connections": {},
    "turnarounds": {},
    "series": {"trains": {}},
    "couplings": {},
    "lines": {
        "calls": {"sections": {}},
        "back_calls": {"sections": {}},
        "days": {},
        "frequencies": {"days": {}},
        "exceptions": {"calls": {"sections": {}}, "days": {}},
    },
}
# In a message, this byte starts each entry of Call.sections.
_SECTIONS_TAG = 15 << 3 | 2


def over_limit(field: str, found: float, limit: float, unit: str) -> list[Finding]:
    if found <= limit:
        return []
    message = f"{found:,.12g} {unit} is over this service's limit. It takes at most {limit:,.12g}."
    return [Finding.of(Code.LIMIT_EXCEEDED, field, f"{found:.12g}", message)]


def list_size_errors(
    model: type[Value], message: object, limits: Limits, root: str = ""
) -> Iterator[Finding]:
    """For the lists that the model and its required parts limit by AtMost. `root` begins each path."""
    for name, field in model.model_fields.items():
        for limit in (each for each in field.metadata if isinstance(each, AtMost)):
            yield from over_limit(root + name, len(getattr(message, name)), limit.under(limits), limit.unit)
        if field.is_required() and isinstance(part := field.annotation, type) and issubclass(part, Value):
            yield from list_size_errors(part, getattr(message, name), limits, f"{root}{name}.")


def problem_size_errors(problem: object, limits: Limits) -> list[Finding]:
    """`problem` is a message or a domain value."""
    others = _count([problem], _OTHER_LISTS, limits.max_other_entries)
    routes = _entries(problem, "trains")
    count = len(routes) + (_total(routes, "alternatives") if len(routes) <= limits.max_trains else 0)
    unit = "trains and alternatives" if count > len(routes) else "trains"
    if (
        len(routes) <= limits.max_trains
        and len(demands := _entries(problem, "demands")) <= limits.max_demands
    ):
        others += _total(routes, "days") + _total(demands, "days")
    if not (too_many := over_limit("problem.trains", count, limits.max_trains, unit)):
        if count > len(routes):
            routes = [*routes, *(each for train in routes for each in _entries(train, "alternatives"))]
        too_many = _train_size_errors("problem.trains", routes, limits)
    if not too_many and _may_name_more_sections(routes, limits.max_other_entries - others):
        others += sum(_total(_entries(route, "calls"), "sections") for route in routes)
    return [
        *too_many,
        *_demand_size_errors(_entries(problem, "demands"), limits),
        *over_limit(
            "problem", others, limits.max_other_entries, "entries in the network, types, orders and links"
        ),
    ]


def timetable_size_errors(field: str, timetable: object, limits: Limits) -> list[Finding]:
    return [
        *_train_size_errors(f"{field}.paths", _entries(timetable, "paths"), limits),
        *over_limit(f"{field}.loads", len(_entries(timetable, "loads")), limits.max_loads, "loads"),
    ]


def _train_size_errors(field: str, trains: Sequence[object], limits: Limits) -> list[Finding]:
    return over_limit(field, len(trains), limits.max_trains, "trains") or over_limit(
        field, _total(trains, "calls"), limits.max_train_calls, "calls"
    )


def _may_name_more_sections(routes: Sequence[object], room: int) -> bool:
    """Looking into every call of a message would add a quarter to its validation. Its bytes tell sooner."""
    try:
        return (
            sum(data.count(_SECTIONS_TAG) for data in map(methodcaller("SerializeToString"), routes)) > room
        )
    except AttributeError:
        return True


def _demand_size_errors(demands: Sequence[object], limits: Limits) -> list[Finding]:
    field = "problem.demands"
    return over_limit(field, len(demands), limits.max_demands, "demands") or over_limit(
        field, _total(demands, "pinned_loads"), limits.max_loads, "loads"
    )


def _count(items: Sequence[object], lists: Mapping[str, Mapping[str, Any]], limit: int) -> int:
    """Looks no deeper once the count is past the limit."""
    total = sum(_total(items, name) for name in lists)
    for name, inner in lists.items():
        for item in items if inner else ():
            if total > limit:
                return total
            total += _count(_entries(item, name), inner, limit - total)
    return total


def _total(items: Sequence[object], name: str) -> int:
    """How many entries the items' lists of this name have together."""
    try:
        return sum(map(len, map(attrgetter(name), items)))
    except AttributeError:
        # A domain value has no `lines`.
        return sum(len(_entries(item, name)) for item in items)


def _entries(item: object, name: str) -> Sequence[object]:
    return getattr(item, name, ())
