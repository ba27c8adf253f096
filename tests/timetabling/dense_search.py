"""The cheapest path of one train among others, by trying every pair of time steps. The kernel's oracle."""

from itertools import product

import numpy as np

from railweave_service.timetabling.instance import NO_KIND, NO_TRACK, TO_COME, meet, shifts
from railweave_service.timetabling.plan.precedence import Traffic, Use

# In steps. No random problem needs its end tracks for longer outside the horizon.
_MARGIN = 60


def least_path_cost(instance, paths, train):
    """Along one route. The train must have no links or loads, and may meet its own repetitions."""
    spec, by_length = instance.trains[train], {}
    for formation in sorted(spec.formations, key=lambda each: each.cost):
        by_length.setdefault(formation.length, formation.cost)
    return spec.cost + min(
        cost + _least_at_length(instance, paths, train, max(spec.length, length))
        for length, cost in (by_length or {0: 0}).items()
    )


def _least_at_length(instance, paths, train, length):
    spec, horizon, step_s = instance.trains[train], instance.problem.horizon, instance.step_s
    times = np.arange(horizon.start_s // step_s - _MARGIN, horizon.end_s // step_s + _MARGIN)
    lengths, traffic = times - times[:, None], Traffic(instance, paths)
    makespan = max((path.arrivals[-1] for path in paths.values()), default=0)
    costs = np.zeros((2, len(times)))
    for event in range(2 * len(spec.calls)):
        call = spec.calls[event // 2]
        if event:
            reached = np.full_like(costs, np.inf)
            for a, b, lag, uses, during, toll in _options(instance, spec, event, length):
                allowed = (lag[0] <= lengths) & (lengths <= lag[1])
                for resource, kind in uses:
                    allowed &= _is_free(instance, traffic, spec, resource, kind, times)
                if during:
                    allowed &= np.any([(times[:, None] < high) & (times > low) for low, high in during], 0)
                reached[b] = np.minimum(
                    reached[b], np.where(allowed, costs[a][:, None], np.inf).min(0) + toll
                )
            costs = reached
        if (kind := call.movements[event % 2]) != NO_KIND:
            junction = instance.stations[call.station].junction
            costs[:, ~_is_free(instance, traffic, spec, junction, kind, times).diagonal()] = np.inf
        wish_s = call.preferred_departure_s if event % 2 else call.preferred_arrival_s
        if wish_s is not None:
            costs += spec.deviation_price * abs(times * step_s - wish_s)
        is_last = event == 2 * len(spec.runs)
        costs += spec.travel_price * step_s * (times - times[0]) * (is_last - (event == 1))
        costs += instance.makespan_price * step_s * np.maximum(0, times - makespan) * is_last
        costs[:, (times < spec.window(event).low) | (times > spec.window(event).high)] = np.inf
        costs[[not call.may_pass, not call.may_stop]] = np.inf
    return costs.min()


def _options(instance, spec, event, length):
    """The ways to reach an event from the one before."""
    if event % 2:
        call = spec.calls[event // 2]
        for stops in (0, 1):
            for track in call.tracks[stops] or [NO_TRACK]:
                if (
                    stops
                    and track != NO_TRACK
                    and call.kind == TO_COME
                    and instance.resources[track].length < length
                ):
                    continue
                toll = instance.track_price * (call.preferred_track not in (NO_TRACK, track))
                uses = [(track, call.kind)] * (track != NO_TRACK)
                yield stops, stops, call.dwell if stops else (0, 0), uses, (), toll
    else:
        for line, a, b in product(spec.runs[event // 2 - 1].lines, (0, 1), (0, 1)):
            uses = [(resource, kinds[a][b]) for resource, kinds in line.uses]
            yield a, b, line.durations[a][b], uses, line.during, instance.track_price * line.is_change


def _is_free(instance, traffic, spec, index, kind, times):
    """By the use's start and its end."""
    resource, own = instance.resources[index], (times[:, None], times[None, :])
    others = [Use(*span, each.kind, None) for each in resource.closures for span in each.spans]
    for use in traffic.by_resource[index]:
        reach = int(times[0]) - use.end - resource.reach, int(times[-1]) - use.start + resource.reach
        days, near = instance.trains[use.train].days, {0, *shifts(*reach, instance.period)}
        others += (use.shifted(by) for by in near if meet(spec.days, days, by, instance.period))
    free = np.ones((len(times), len(times)), bool)
    for other in others:
        behind, ahead = resource.separations[other.kind][kind], resource.separations[kind][other.kind]
        if behind:
            follows = leads = True
            for a, b, lag in behind.lags():
                follows = follows & (other[a] + lag <= own[b])
            for a, b, lag in ahead.lags():
                leads = leads & (own[a] + lag <= other[b])
            if behind.is_ranked and not other.shift:
                follows = follows & (not spec.must_lead(instance.trains[other.train]))
                leads = leads & (not instance.trains[other.train].must_lead(spec))
            free &= follows | leads
    return free
