"""The rules for each call alone: R2 times, R3 stops, R4 dwell, and the choice of track in R9."""

from operator import itemgetter

from railweave_service.checking.report import ARRIVES, DEPARTS, Report, StationId
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, Call, Problem, Station, Stop, TrackUse, Train, Window
from railweave_service.domain.timetable import Path, TimedCall

# Reading a member off its enum is slow, and these are read for every call.
_REQUIRED, _NEVER, _PASS_ONLY, _STOP_ONLY = Stop.REQUIRED, Stop.NEVER, TrackUse.PASS, TrackUse.STOP
_UNRESTRICTED = TrackUse.ANY, frozenset[str](), frozenset[str]()
_STOPS = "{train[0]} stops at {station[0]} from {time[0]} to {time[1]}"
_STATION = itemgetter(TimedCall._fields.index("station"))


def missed_limit(window: Window | None, time_s: int) -> tuple[str, int] | None:
    """The limit of a window that a time breaks, as a word and a time."""
    if window is not None:
        if (earliest_s := window.earliest_s) is not None and time_s < earliest_s:
            return "earliest", earliest_s
        if (latest_s := window.latest_s) is not None and time_s > latest_s:
            return "latest", latest_s
    return None


def least_dwell_s(call: Call, station: Station, is_on_the_way: bool) -> int:
    if call.min_dwell_s is not None:
        return call.min_dwell_s
    return station.min_dwell_s if is_on_the_way and not call.technical_stop else 0


class CallRules:
    def __init__(self, problem: Problem, network: Network) -> None:
        self._step_s = problem.time_step_s
        self._horizon = problem.horizon
        self._first_s = max(0, problem.horizon.start_s - DAY_S)
        self._last_s = problem.horizon.end_s + DAY_S
        self._stations = network.stations
        self._tracks = {
            station.id: {
                track.id: (track.use, frozenset(track.toward), frozenset(track.reachable_from))
                for track in station.tracks
            }
            for station in problem.stations
        }
        # By station: the tracks that suit any call, or "" where it lists none. Most calls have one.
        self._suit_any = {
            station: {name for name, track in tracks.items() if track == _UNRESTRICTED} if tracks else {""}
            for station, tracks in self._tracks.items()
        }

    def check(self, train: Train, path: Path, report: Report) -> None:
        self._check_horizon(train, path, report)
        name, last = train.id, len(path.calls) - 1
        step_s, first_s, last_s = self._step_s, self._first_s, self._last_s
        stations, suit_any = ["", *map(_STATION, path.calls), ""], self._suit_any
        for index, (call, timed) in enumerate(zip(train.calls, path.calls, strict=True)):
            if call.actual_departure_s is not None:
                continue
            station, arrival_s, departure_s, stops, track, _, _ = timed
            is_standing = call.actual_arrival_s is not None
            is_doubtful = arrival_s % step_s or departure_s % step_s
            is_doubtful = is_doubtful or not first_s <= arrival_s <= departure_s <= last_s
            if (is_doubtful or call.arrival) and not is_standing:
                self._check_time(name, station, ARRIVES, arrival_s, call.arrival, report)
            if is_doubtful or call.departure:
                self._check_time(name, station, DEPARTS, departure_s, call.departure, report)
            if stops:
                self._check_stop(name, call, timed, 0 < index < last, report)
            elif arrival_s != departure_s or call.stop is _REQUIRED:
                self._report_pass(name, call, timed, report)
            if is_standing or track in suit_any[station]:
                continue
            if fault := self._track_fault(timed, stations[index], stations[index + 2]):
                previous, onward = StationId(stations[index]), StationId(stations[index + 2])
                where = (name,), (station,), (arrival_s,)
                report.add("R9", ARRIVES + fault, *where, track=track, onward=onward, previous=previous)

    def check_turning_off(self, own: Train, path: Path, report: Report) -> None:
        """A train that stands is taken to be set for its own next call, but not for an alternative's."""
        planned = [*(call.station for call in own.calls[1:]), ""]
        for call, wanted, timed, following in zip(
            own.calls, planned, path.calls, path.calls[1:], strict=False
        ):
            is_standing = call.actual_arrival_s is not None and call.actual_departure_s is None
            track = self._tracks[timed.station].get(timed.track) if is_standing else None
            if track and track[1] and following.station not in {wanted, *track[1]}:
                wording = (
                    "{train[0]} stands on track {track} of {station[0]}, which does not lead toward {onward}."
                )
                where = (own.id,), (timed.station,), (timed.arrival_s,)
                report.add("R9", wording, *where, track=timed.track, onward=StationId(following.station))

    def _check_horizon(self, train: Train, path: Path, report: Report) -> None:
        first, last, horizon = path.calls[0], path.calls[-1], self._horizon
        for event, call, time_s, actual_s in (
            (DEPARTS, first, first.departure_s, train.calls[0].actual_departure_s),
            (ARRIVES, last, last.arrival_s, train.calls[-1].actual_arrival_s),
        ):
            if actual_s is None and not horizon.start_s <= time_s <= horizon.end_s:
                wording = event + ", outside the horizon, {time[1]} to {time[2]}."
                times_s = time_s, horizon.start_s, horizon.end_s
                missing_s = max(horizon.start_s - time_s, time_s - horizon.end_s)
                report.add("R2", wording, (path.train,), (call.station,), times_s, missing_s)

    def _check_time(
        self, train: str, station: str, event: str, time_s: int, window: Window | None, report: Report
    ) -> None:
        if time_s % self._step_s:
            wording = event + ", which is not a multiple of the time step, {step_s}."
            missing_s = min(time_s % self._step_s, -time_s % self._step_s)
            report.add("R2", wording, (train,), (station,), (time_s,), missing_s, step_s=self._step_s)
        if not self._first_s <= time_s <= self._last_s:
            fault = ", before the service day." if time_s < 0 else ", more than a day from the horizon."
            missing_s = max(self._first_s - time_s, time_s - self._last_s)
            report.add("R2", event + fault, (train,), (station,), (time_s,), missing_s)
        if window and (missed := missed_limit(window, time_s)):
            wording = event + f"; the {missed[0]} allowed is {{time[1]}}."
            report.add("R2", wording, (train,), (station,), (time_s, missed[1]), abs(time_s - missed[1]))

    def _report_pass(self, train: str, call: Call, timed: TimedCall, report: Report) -> None:
        station, arrival_s, departure_s, _, _, _, _ = timed
        if call.stop is _REQUIRED:
            wording = "{train[0]} passes {station[0]} at {time[0]}, where it must stop."
            report.add("R3", wording, (train,), (station,), (arrival_s,))
        if arrival_s != departure_s:
            wording = "{train[0]} passes {station[0]} from {time[0]} to {time[1]}; passing takes no time."
            report.add(
                "R4", wording, (train,), (station,), (arrival_s, departure_s), abs(departure_s - arrival_s)
            )

    def _check_stop(
        self, train: str, call: Call, timed: TimedCall, is_on_the_way: bool, report: Report
    ) -> None:
        station, arrival_s, departure_s, _, _, _, _ = timed
        if call.stop is _NEVER and call.actual_arrival_s is None:
            report.add("R3", _STOPS + ", where it must pass.", (train,), (station,), (arrival_s, departure_s))
        dwell_s, most_s = departure_s - arrival_s, call.max_dwell_s
        least_s = least_dwell_s(call, self._stations[station], is_on_the_way)
        if dwell_s < least_s:
            fault, limit_s = "; it must stay at least {limit_s}.", least_s
        elif most_s is not None and dwell_s > most_s and call.actual_arrival_s is None:
            fault, limit_s = "; it may stay at most {limit_s}.", most_s
        else:
            return
        where = (train,), (station,), (arrival_s, departure_s)
        report.add("R4", _STOPS + fault, *where, abs(dwell_s - limit_s), limit_s=limit_s)

    def _track_fault(self, timed: TimedCall, previous: str, onward: str) -> str | None:
        station, _, _, stops, name, _, _ = timed
        track = self._tracks[station].get(name)
        if track is None:
            if not name:
                return " with no track; it needs one of the station's."
            return " on track {track}, which the station does not list."
        use, toward, reachable_from = track
        if stops and use is _PASS_ONLY:
            return " and stops on track {track}, which is for passing only."
        if not stops and use is _STOP_ONLY:
            return " and passes on track {track}, which is for stopping only."
        if toward and onward and onward not in toward:
            return " on track {track}, which does not lead toward {onward}."
        if reachable_from and previous and previous not in reachable_from:
            return " on track {track}, which cannot be reached from {previous}."
        return None
