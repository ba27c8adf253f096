"""R10: each running train has a formation, with room for what it carries."""

from collections.abc import Mapping

from railweave_service.checking.exchanges import Exchange
from railweave_service.checking.paths import Paths
from railweave_service.checking.phrases import RUNS
from railweave_service.checking.report import Report
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DemandKind, Formation
from railweave_service.domain.timetable import Path

_NO_FORMATION = Formation.model_construct(id="")


def check_formations(
    network: Network, known: Mapping[tuple[str, str], Formation], paths: Paths, report: Report
) -> dict[str, Formation]:
    """The formation of each running train whose choice is allowed."""
    chosen = {}
    for name, (train, path) in paths.running.items():
        if formation := known.get((train.type, path.formation)):
            chosen[name] = formation
        elif path.formation:
            wording = "{train[0]} has formation {formation}, which its type does not list."
            report.add("R10", wording, (name,), formation=path.formation)
        elif network.type_of(train).formations:
            report.add("R10", "{train[0]} has no formation; it needs one of its type's.", (name,))
        else:
            chosen[name] = _NO_FORMATION
    return chosen


def check_room(
    path: Path, kind: DemandKind, formation: Formation, exchange: Exchange, now_s: float, report: Report
) -> None:
    is_freight = kind is DemandKind.FREIGHT
    room = formation.freight_units if is_freight else formation.seats
    if sum(exchange.boarding.values()) <= room:
        return
    on_board = 0
    for index in range(min(exchange.boarding), max(exchange.alighting)):
        on_board += exchange.boarding.get(index, 0) - exchange.alighting.get(index, 0)
        if on_board > room and path.calls[index].departure_s >= now_s:
            start, end = path.calls[index : index + 2]
            what = "freight units" if is_freight else "passengers"
            wording = RUNS + " with {on_board} " + what + "; it has room for {room}."
            where = (path.train,), (start.station, end.station), (start.departure_s, end.arrival_s)
            missing = on_board - room, "freight unit" if is_freight else "seat"
            report.add("R10", wording, *where, missing=missing, on_board=on_board, room=room)
