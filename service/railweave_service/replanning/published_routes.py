"""Makes the route that each train was published on its own."""

from itertools import count, pairwise

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Alternative, Problem, Train
from railweave_service.domain.timetable import Path, Timetable

# The id that a train's own calls get as an alternative.
ORIGINAL = "original"


def on_published_routes(problem: Problem, published: Timetable) -> tuple[Problem, Timetable]:
    """Its other routes are its alternatives. A path names its section just where there are several."""
    if taken := routes_taken(published):
        routed = as_routed(problem, taken)
        trains = (
            _with_others(own, train, taken[own.id]) if own.id in taken else own
            for own, train in zip(problem.trains, routed.trains, strict=True)
        )
        problem = routed.model_copy(update={"trains": tuple(trains)})
    network, by_id = Network(problem), {train.id: train for train in problem.trains}
    paths = (_with_sections(path, by_id[path.train], network) for path in published.paths)
    return problem, published._replace(paths=tuple(paths))


def _with_others(own: Train, routed: Train, taken: str) -> Train:
    """Each costs what it costs more than the published one."""
    costs = {each.id: each.cost for each in own.alternatives}
    names = (ORIGINAL + f" ({number})" * (number > 1) for number in count(1))
    original = Alternative(id=next(name for name in names if name not in costs), calls=own.calls)
    others = (
        each.model_copy(update={"cost": max(0.0, each.cost - costs[taken])})
        for each in (original, *own.alternatives)
        if each.id != taken
    )
    return routed.model_copy(update={"alternatives": tuple(others)})


def _with_sections(path: Path, train: Train, network: Network) -> Path:
    calls = list(path.calls)
    for index, (start, end) in enumerate(pairwise(train.calls) if calls else (), start=1):
        if len(network.between[start.station, end.station]) > 1:
            section = calls[index].section or network.usable(train, start, end)[0].id
            calls[index] = calls[index]._replace(section=section)
        elif calls[index].section:
            calls[index] = calls[index]._replace(section="")
    return path._replace(calls=tuple(calls), alternative="")
