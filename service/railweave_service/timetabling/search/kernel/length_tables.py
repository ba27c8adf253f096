"""Finds where a train's length can matter, so that the others spend no time on it."""

from functools import cache

from railweave_service.timetabling.instance import FOREVER, TO_COME, CallSpec, Instance, TrainSpec
from railweave_service.timetabling.search.kernel.layout import NEVER


def longest(train: TrainSpec) -> int:
    return max([train.length, *(formation.length for formation in train.formations)])


def shortest(train: TrainSpec) -> int:
    return max(train.length, min((formation.length for formation in train.formations), default=0))


class LengthTables:
    def __init__(self, instance: Instance) -> None:
        self._trains = instance.trains
        self._lengths = cache(lambda tracks: [instance.resources[at].length for at in tracks] or [FOREVER])
        has_limits = any(resource.length < FOREVER for resource in instance.resources)
        # Those for which some track may be too short.
        self.limited = {
            index for index, train in enumerate(instance.trains) if has_limits and self._is_limited(train)
        }

    def stop_limit(self, call: CallSpec) -> int:
        """The longest train that could stop there."""
        if not self.limited or call.kind != TO_COME:
            return NEVER
        mate = self._trains[call.mate.train] if call.mate else None
        taken = shortest(mate) if mate and mate.cancel_penalty is None else 0
        room: int = max(self._lengths(call.tracks[1]))
        return room - taken

    def _is_limited(self, train: TrainSpec) -> bool:
        length = longest(train)
        return any(
            min(self._lengths(call.tracks[1]))
            < length + (longest(self._trains[call.mate.train]) if call.mate else 0)
            for call in train.calls
        )
