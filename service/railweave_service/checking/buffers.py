"""By how much pairs of trains, none of which are in conflict, fall short of the wished buffer."""

from collections.abc import Iterable
from itertools import count

from railweave_service.checking.days import Week
from railweave_service.checking.partners import Partners
from railweave_service.checking.repetition import in_first_period, shifted
from railweave_service.checking.spacing import SharedPlace
from railweave_service.domain.problem import Problem


class Buffers:
    def __init__(self, problem: Problem, week: Week) -> None:
        self._week, self._step_s, self._period_s = week, problem.time_step_s, problem.period_s or 0
        self._wished_s = -(-problem.weights.buffer_s // self._step_s) * self._step_s

    def shortfall_s(self, places: Iterable[SharedPlace], partners: Partners) -> int:
        return sum(self._among(place, partners) for place in places)

    def _among(self, place: SharedPlace, partners: Partners) -> int:
        ordered, total_s = in_first_period(place.uses, self._period_s), 0
        for position, one in enumerate(ordered):
            for later in count(position + 1) if self._period_s else range(position + 1, len(ordered)):
                periods, index = divmod(later, len(ordered))
                other = shifted(ordered[index], periods, self._period_s)
                if other.start_s >= one.end_s + place.longest_headway_s + self._wished_s:
                    break
                buffer_s = max(place.spare_s(one, other), place.spare_s(other, one))
                if buffer_s >= self._wished_s or partners.are_exempt(one, other):
                    continue
                if self._week.share_a_day(one, other):
                    total_s += self._wished_s - int(buffer_s) // self._step_s * self._step_s
        return total_s
