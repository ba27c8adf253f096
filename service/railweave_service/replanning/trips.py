"""A published train: how far it has come by now, and what is asked of the rest of its way."""

from railweave_service.domain.problem import NO_WINDOW, Call, Stop, Train, Window
from railweave_service.domain.timetable import Path


class Trip:
    """Events are numbered along the route: call n has the arrival 2n and the departure 2n + 1."""

    def __init__(self, train: Train, path: Path) -> None:
        self.train, self.path = train, path
        self.published_s = [time_s for call in path.calls for time_s in (call.arrival_s, call.departure_s)]
        actual = (
            time_s for call in train.calls for time_s in (call.actual_arrival_s, call.actual_departure_s)
        )
        # By event. What the problem has as actual comes first; then what the changes say.
        self.settled_s = {event: time_s for event, time_s in enumerate(actual) if time_s is not None}
        self.reported_s: dict[int, int] = {}
        self.delays_s: dict[int, int] = {}
        self.not_before_s: dict[int, int] = {}
        self.not_after_s: dict[int, int] = {}
        # Until when its set, or the train that it is coupled to, is taken to keep it waiting.
        self.held_s: dict[int, int] = {}
        self.pinned_s: dict[int, int] = {}
        # By call.
        self.tracks: dict[int, str] = {}
        self.is_pinned = False
        self.expected_s = self.published_s
        # The times of the first so many events, which have happened.
        self.past_s: list[int] = []

    @property
    def is_off_plan(self) -> bool:
        return bool(self.delays_s or self.reported_s or self.held_s)

    def has_left(self, call: int) -> bool:
        return 2 * call + 1 < len(self.past_s)

    def run_until(self, now_s: int, earliest_s: int) -> None:
        """From a delay or a report on, the train keeps that distance to its published times.

        What the problem does not have as actual had not happened by `earliest_s`.
        """
        expected_s, late_s = [], 0
        for event, published_s in enumerate(self.published_s):
            if event in self.settled_s:
                expected_s.append(self.settled_s[event])
                continue
            if event in self.delays_s:
                late_s = max(late_s, self.delays_s[event])
            if event in self.held_s:
                late_s = max(late_s, self.held_s[event] - published_s)
            late_s = self.reported_s.get(event, published_s + late_s) - published_s
            expected_s.append(
                max(published_s + late_s, earliest_s, *expected_s[-1:] * (event not in self.reported_s))
            )
        # A report of an early train brings forward what was only assumed before it.
        for event in reversed(range(len(expected_s) - 1)):
            expected_s[event] = min(expected_s[event], expected_s[event + 1])
        self.expected_s = expected_s
        self.past_s = [time_s for time_s in expected_s if time_s < now_s]

    def calls(self, *, keeps_pins: bool, may_wait_anywhere: bool) -> list[Call]:
        return [
            self._past_call(index)
            if self.has_left(index)
            else self._call(index, keeps_pins, may_wait_anywhere)
            for index in range(len(self.train.calls))
        ]

    def _past_call(self, index: int) -> Call:
        call, timed = self.train.calls[index], self.path.calls[index]
        return Call(
            station=call.station,
            stop=Stop.REQUIRED if timed.stops else Stop.NEVER,
            running=call.running,
            actual_arrival_s=self.past_s[2 * index],
            actual_departure_s=self.past_s[2 * index + 1],
            track=self.tracks.get(index, timed.track),
            technical_stop=call.technical_stop,
            no_boarding=call.no_boarding,
            no_alighting=call.no_alighting,
        )

    def _call(self, index: int, keeps_pins: bool, may_wait_anywhere: bool) -> Call:
        call, timed = self.train.calls[index], self.path.calls[index]
        has_arrived, stop = 2 * index < len(self.past_s), call.stop
        if self.is_pinned:
            stop = Stop.REQUIRED if timed.stops else Stop.NEVER
        elif may_wait_anywhere and stop is Stop.NEVER:
            stop = Stop.OPTIONAL
        track = timed.track if has_arrived or self.is_pinned else call.track * keeps_pins
        track = self.tracks.get(index, track)
        # Those who wait for the train have been told when it leaves.
        is_announced = index == 0 or call.stop is Stop.REQUIRED
        # A pass is one event, and its shift is paid for once.
        is_priced = has_arrived or stop is not Stop.NEVER
        update = {
            "stop": stop,
            "max_dwell_s": None,
            "actual_arrival_s": self.past_s[2 * index] if has_arrived else None,
            "actual_departure_s": None,
            "arrival": None if has_arrived else self._window(2 * index, call.arrival, False, True),
            "departure": self._window(2 * index + 1, call.departure, is_announced, is_priced),
            "track": track,
            "preferred_track": "" if has_arrived else timed.track,
        }
        return call.model_copy(update=update)

    def _window(self, event: int, own: Window | None, is_announced: bool, is_priced: bool) -> Window | None:
        published_s = self.published_s[event]
        preferred_s = published_s if is_priced else None
        if (pinned_s := self.pinned_s.get(event, published_s if self.is_pinned else None)) is not None:
            return Window(earliest_s=pinned_s, latest_s=pinned_s, preferred_s=preferred_s)
        earliest_s = max((own or NO_WINDOW).earliest_s or 0, self.not_before_s.get(event, 0))
        if is_announced or event in self.delays_s:
            earliest_s = max(earliest_s, published_s + self.delays_s.get(event, 0))
        if (latest_s := self.not_after_s.get(event)) is not None:
            latest_s = max(latest_s, earliest_s)
        return (
            Window(earliest_s=earliest_s or None, latest_s=latest_s, preferred_s=preferred_s)
            if earliest_s or is_priced or latest_s is not None
            else None
        )
