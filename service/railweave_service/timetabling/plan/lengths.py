"""How long a track a stop needs (R25)."""

from collections.abc import Mapping

from railweave_service.timetabling.instance import FOREVER, NO_TRACK, TO_COME, Instance
from railweave_service.timetabling.plan.values import TrainPath


def needed_length(instance: Instance, paths: Mapping[int, TrainPath], train: int, position: int) -> int:
    """With that of the train that it is coupled to there, if that one has a path."""
    call = instance.trains[train].calls[position]
    if call.kind != TO_COME or not paths[train].stops[position]:
        return 0
    together = (train, call.mate.train) if call.mate and call.mate.train in paths else (train,)
    return sum(instance.trains[each].length_with(paths[each].formation) for each in together)


def longest_allowed(instance: Instance, train: int, path: TrainPath) -> int:
    """By the tracks on which it has yet to stop."""
    calls = zip(instance.trains[train].calls, path.stops, path.tracks, strict=True)
    tracks = (track for call, stops, track in calls if stops and track != NO_TRACK and call.kind == TO_COME)
    return min((instance.resources[track].length for track in tracks), default=FOREVER)
