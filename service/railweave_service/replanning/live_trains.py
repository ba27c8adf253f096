"""A published train: how far it has come by now, and what is asked of the rest of its way."""

from collections.abc import Iterable, Sequence

from railweave_service.domain.problem import NO_WINDOW, Call, Stop, Train, Window
from railweave_service.domain.timetable import Path


class LiveTrain:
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
        # Whether a change says what it is to do, and whether one has settled its route.
        self.is_ordered = self.keeps_route = False
        # The published train that it is, or is a part of, and for each call the one of that train, if any.
        self.source = train.id
        self.was: list[int | None] = list(range(len(train.calls)))
        # The calls where those who wait for the train have been told when it leaves.
        self.announced = {0} | {at for at, call in enumerate(train.calls) if call.stop is Stop.REQUIRED}
        self.skipped: set[int] = set()
        # By the call at which it ends: runs that are not published, and those that an earlier re-plan pinned.
        self.new_runs: set[int] = set()
        self.pinned_sections: set[int] = set()
        # Events that a cut has left without a published time.
        self.unpriced: set[int] = set()
        self.expected_s = self.published_s
        # The times of the first so many events, which have happened.
        self.past_s: list[int] = []

    @property
    def is_off_plan(self) -> bool:
        return bool(self.delays_s or self.reported_s or self.held_s or self.is_ordered)

    @property
    def calls_settled(self) -> int:
        """How many it has reached, with the one that it is on its way to."""
        return min(len(self.past_s) // 2 + 1, len(self.train.calls)) if self.past_s else 0

    def has_reached(self, call: int) -> bool:
        return 2 * call < len(self.past_s)

    def has_left(self, call: int) -> bool:
        return 2 * call + 1 < len(self.past_s)

    def track_at(self, call: int) -> str:
        return self.tracks.get(call, self.path.calls[call].track)

    def wait_until(self, event: int, time_s: int) -> None:
        self.not_before_s[event] = max(time_s, self.not_before_s.get(event, 0))

    def plan_track(self, call: int, track: str) -> None:
        """As if it were published there."""
        calls = (
            each._replace(track=track) if at == call else each for at, each in enumerate(self.path.calls)
        )
        self.path = self.path._replace(calls=tuple(calls))

    def require_stops(self, indices: Iterable[int]) -> None:
        calls = list(self.train.calls)
        for index in indices:
            calls[index] = calls[index].model_copy(update={"stop": Stop.REQUIRED})
        self.train = self.train.model_copy(update={"calls": tuple(calls)})

    def take_section_pins(self) -> None:
        """A re-plan writes a pin as the one section that a run may use, and prefers it too."""
        calls = self.train.calls
        self.pinned_sections = {
            at for at, call in enumerate(calls) if call.sections == (call.preferred_section,)
        }
        if self.pinned_sections:
            free = (
                c.model_copy(update={"sections": ()}) if at in self.pinned_sections else c
                for at, c in enumerate(calls)
            )
            self.train = self.train.model_copy(update={"calls": tuple(free)})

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

    def calls(self, paced: Sequence[Call], *, keeps_pins: bool, may_wait_anywhere: bool) -> list[Call]:
        """`paced` are the train's calls with their new running times."""
        return [
            self._past_call(index, call)
            if self.has_left(index)
            else self._call(index, call, keeps_pins, may_wait_anywhere)
            for index, call in enumerate(paced)
        ]

    def _past_call(self, index: int, call: Call) -> Call:
        timed = self.path.calls[index]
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
            sections=(timed.section,) * bool(timed.section),
            actual_wrong_line=timed.wrong_line,
        )

    def _call(self, index: int, call: Call, keeps_pins: bool, may_wait_anywhere: bool) -> Call:
        timed, has_arrived, stop = self.path.calls[index], self.has_reached(index), call.stop
        if self.is_pinned:
            stop = Stop.REQUIRED if timed.stops else Stop.NEVER
        elif may_wait_anywhere and stop is Stop.NEVER and index not in self.skipped:
            stop = Stop.OPTIONAL
        track = timed.track if has_arrived or self.is_pinned else call.track * keeps_pins
        track = self.tracks.get(index, track)
        is_announced = index in self.announced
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
            "preferred_track": "" if has_arrived or self.was[index] is None else timed.track,
        }
        return call.model_copy(update=update | self._run(index, call, keeps_pins))

    def _run(self, index: int, call: Call, keeps_pins: bool) -> dict[str, object]:
        """The fields of a call that speak of the run to it."""
        timed = self.path.calls[index]
        taken = (timed.section,) * bool(timed.section)
        if index and self.has_left(index - 1):
            return {"sections": taken, "preferred_section": "", "actual_wrong_line": timed.wrong_line}
        if taken and (self.is_pinned or (keeps_pins and index in self.pinned_sections)):
            # Where the problem allows only some, a pin must not look as if it could be released to all.
            return {"sections": taken, "preferred_section": "" if call.sections else timed.section}
        has_choice = len(call.sections) != 1 and index not in self.new_runs
        return {"preferred_section": timed.section if has_choice else ""}

    def _window(self, event: int, own: Window | None, is_announced: bool, is_priced: bool) -> Window | None:
        published_s = self.published_s[event]
        is_priced = is_priced and event not in self.unpriced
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
