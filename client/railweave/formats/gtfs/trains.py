"""The trains of an imported problem, and their published timetable."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_high

from railweave.formats.gtfs.couplings import coupled_portions
from railweave.formats.gtfs.defaults import Defaults
from railweave.formats.gtfs.journeys import Ends, Journey, Visit, way_of
from railweave.formats.gtfs.network import InferredNetwork
from railweave.formats.gtfs.recovery import Recovery
from railweave.formats.gtfs.service_days import numbers
from railweave.formats.spelling import WEEKDAYS
from railweave.v1.problem_pb2 import STOP_NEVER, Problem, Train, Weekday, Window
from railweave.v1.timetable_pb2 import Timetable

# Without a max_s, a run may take longer by half of min_s, by this or by a step, whichever is most.
_USUAL_SLACK_S = 300


def add_trains(
    problem: Problem,
    journeys: Sequence[Journey],
    network: InferredNetwork,
    recovery: Recovery,
    defaults: Defaults,
) -> None:
    _add_types(problem, journeys)
    for number, journey in enumerate(journeys):
        train = problem.trains.add(id=journey.id, type=journey.type, cancel_penalty=defaults.cancel_penalty)
        if len(days := numbers(journey.days)) < len(WEEKDAYS):
            train.days.extend(Weekday.values()[1 + day] for day in days)
        _add_calls(train, journey.visits, defaults)
        _add_running_times(train, journey.visits, recovery.savings(number), problem.time_step_s)
        for index, section in _parallel_sections(journey, network):
            train.calls[index].preferred_section = section
    for host, unit in coupled_portions(journeys):
        visits = journeys[host.journey].visits
        problem.couplings.add(
            host=journeys[host.journey].id,
            unit=journeys[unit.journey].id,
            from_station=visits[host.first].station,
            to_station=visits[host.last].station,
            host_call=host.first,
            unit_call=unit.first,
        )


def _parallel_sections(journey: Journey, network: InferredNetwork) -> list[tuple[int, str]]:
    """The index of each visit that it reaches by one of several sections, and that section's id."""
    ids = (network.sections[way_of(*ends)].id for ends in pairwise(journey.visits))
    return [(index, section) for index, section in enumerate(ids, start=1) if section]


def _add_types(problem: Problem, journeys: Sequence[Journey]) -> None:
    """Imported trains have their own running times. The types' are for trains that are added."""
    times: dict[str, dict[Ends, list[int]]] = defaultdict(lambda: defaultdict(list))
    for journey in journeys:
        for start, end in pairwise(journey.visits):
            times[journey.type][start.station, end.station].append(end.arrival_s - start.departure_s)
    for name, sections in sorted(times.items()):
        running_times = problem.train_types.add(id=name).running_times
        for (origin, onward), durations in sections.items():
            running_times.add(from_station=origin, to_station=onward, min_s=median_high(durations))


def _add_calls(train: Train, visits: Sequence[Visit], defaults: Defaults) -> None:
    def aim(window: Window, time_s: int) -> None:
        window.preferred_s, window.latest_s = time_s, time_s + defaults.max_delay_s

    for index, visit in enumerate(visits):
        call = train.calls.add(station=visit.station)
        arrives, departs = index > 0, index < len(visits) - 1
        if visit.departure_s > visit.arrival_s:
            call.min_dwell_s = visit.departure_s - visit.arrival_s
        if not visit.stops:
            call.stop = STOP_NEVER
        elif visit.no_boarding and visit.no_alighting:
            call.technical_stop = True
        else:
            call.no_boarding, call.no_alighting = (
                visit.no_boarding and departs,
                visit.no_alighting and arrives,
            )
        # Without a time at each end, nothing would hold a train to its part of the day.
        is_aimed_at = visit.is_published or not (arrives and departs)
        if is_aimed_at and arrives:
            aim(call.arrival, visit.arrival_s)
        if is_aimed_at and departs:
            aim(call.departure, visit.departure_s)
            call.departure.earliest_s = max(0, visit.departure_s - defaults.max_early_s)


def _add_running_times(train: Train, visits: Sequence[Visit], savings: Sequence[int], step_s: int) -> None:
    for call, (start, end), saved_s in zip(train.calls[1:], pairwise(visits), savings, strict=True):
        published_s = end.arrival_s - start.departure_s
        call.running.min_s = published_s - saved_s
        if saved_s > max(call.running.min_s // 2, _USUAL_SLACK_S, step_s):
            call.running.max_s = published_s


def published_timetable(journeys: Sequence[Journey], network: InferredNetwork) -> Timetable:
    tracks = {
        call: str(number)
        for layout in network.layouts.values()
        for number, track in enumerate(layout.tracks, start=1)
        for stay in track.stays
        for call in stay.calls
    }
    timetable = Timetable()
    for number, journey in enumerate(journeys):
        calls = timetable.paths.add(train=journey.id).calls
        for index, (station, arrival_s, departure_s, stops, *_) in enumerate(journey.visits):
            track = tracks[number, index]
            calls.add(station=station, arrival_s=arrival_s, departure_s=departure_s, stops=stops, track=track)
        for index, section in _parallel_sections(journey, network):
            calls[index].section = section
    return timetable
