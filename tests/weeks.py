"""A timetable with days, written out as one that repeats weekly and has none. It leaves out the demand."""

from railweave_service.domain.days import WHOLE_WEEK, days_of
from railweave_service.domain.problem import DAY_S, Horizon, Order
from railweave_service.domain.repetitions import with_published_links
from railweave_service.domain.timetable import Timetable


def written_out(problem, timetable):
    """Train T becomes "T 0" on Monday, and so on."""
    problem = with_published_links(problem, timetable)
    days = {train.id: days_of(train) for train in problem.trains}

    def named(trains, day):
        return tuple(f"{name} {day}" for name in trains if day in days[name])

    def waits(links):
        for link in links:
            for day in days[link.from_train]:
                weeks, other = divmod(day + (link.periods_later or 0), 7)
                if other in days[link.to_train]:
                    ends = f"{link.from_train} {day}", f"{link.to_train} {other}"
                    yield _with(link, from_train=ends[0], to_train=ends[1], periods_later=weeks)

    whole = _with(
        problem,
        period_s=7 * DAY_S,
        horizon=Horizon(start_s=problem.horizon.start_s, end_s=problem.horizon.end_s + 6 * DAY_S),
        stations=tuple(_with(each, tracks=tuple(map(_closed, each.tracks))) for each in problem.stations),
        sections=tuple(map(_closed, problem.sections)),
        trains=tuple(_train(train, day) for train in problem.trains for day in days[train.id]),
        demands=(),
        series=(),
        orders=tuple(
            Order(before=named(each.before, day), after=named(each.after, day))
            for each in problem.orders
            for day in WHOLE_WEEK
        ),
        connections=tuple(waits(problem.connections)),
        turnarounds=tuple(waits(problem.turnarounds)),
        couplings=tuple(
            _with(each, host=f"{each.host} {day}", unit=f"{each.unit} {day}")
            for each in problem.couplings
            for day in days[each.unit]
        ),
    )
    paths = (
        path._replace(
            train=f"{path.train} {day}", calls=tuple(call.later(day * DAY_S) for call in path.calls)
        )
        for path in timetable.paths
        for day in days[path.train]
    )
    return whole, Timetable(tuple(paths))


def _with(value, **fields):
    return value.model_copy(update=fields)


def _later(value, day):
    return value and _with(
        value, **{k: v + day * DAY_S for k, v in value if k.endswith("_s") and v is not None}
    )


def _closed(place):
    return _with(place, closures=tuple(_later(each, day) for each in place.closures for day in WHOLE_WEEK))


def _train(train, day):
    def moved(route):
        calls = (
            _with(c, arrival=_later(c.arrival, day), departure=_later(c.departure, day)) for c in route.calls
        )
        return _with(route, calls=tuple(calls))

    return _with(
        moved(train), id=f"{train.id} {day}", days=(), alternatives=tuple(map(moved, train.alternatives))
    )
