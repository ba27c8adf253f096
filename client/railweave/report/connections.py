"""A station's connections as the report lists them: those that recur between two lines share a row."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from railweave.report.scene import RunningTrain, Scene
from railweave.v1.passengers_pb2 import MadeConnection, MissedConnection

Connection = TypeVar("Connection", MadeConnection, MissedConnection)


class Row(NamedTuple, Generic[Connection]):
    """The first of those that are alike stands for them all."""

    alike: Sequence[Connection]
    arriving: RunningTrain
    departing: RunningTrain
    passengers: int


def rows_of(scene: Scene, connections: Iterable[Connection]) -> list[Row[Connection]]:
    """The most passengers first."""
    groups: dict[Hashable, list[Connection]] = {}
    for each in connections:
        pair = each.trains
        ways = _way(scene, pair.from_train, pair.from_call), _way(scene, pair.to_train, pair.to_call)
        days = tuple(each.days) if isinstance(each, MissedConnection) else ()
        groups.setdefault((ways, pair.wait_s, days), []).append(each)
    rows = []
    for alike in groups.values():
        trains = (scene.train(name) for name in (alike[0].trains.from_train, alike[0].trains.to_train))
        rows.append(Row(alike, next(trains), next(trains), sum(each.passengers for each in alike)))
    return sorted(rows, key=lambda row: -row.passengers)


def mean_saving_s(alike: Sequence[MissedConnection]) -> int:
    riding = [each.passengers - each.left_behind for each in alike]
    total_s = sum(amount * each.mean_saving_s for amount, each in zip(riding, alike, strict=True))
    return round(total_s / max(sum(riding), 1))


def _way(scene: Scene, name: str, call: int) -> Hashable:
    train = scene.train(name)
    return (train.line, train.calls[0].station, train.calls[-1].station, call) if train.line else (name, call)
