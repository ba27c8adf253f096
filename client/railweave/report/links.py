"""What ties each train to others, in words."""

from collections import defaultdict
from collections.abc import Iterator

from railweave.formats.times import duration_text
from railweave.report.scene import Scene
from railweave.timetables.joins import linked_calls, periods_later, turnarounds_of
from railweave.v1.links_pb2 import Connection, Turnaround
from railweave.wording import counted, printable

# A train's id, and a sentence about it.
Notes = Iterator[tuple[str, str]]


def link_notes(scene: Scene) -> dict[str, list[str]]:
    notes = defaultdict(list)
    for source in (_turnarounds, _connections, _series, _couplings, _changes, _passengers):
        for train, note in source(scene):
            notes[train].append(printable(note))
    return notes


def _other(scene: Scene, train: str, later: int = 0) -> str:
    remarks = [] if train in scene.train_index else ["does not run"]
    if later:
        remarks.append(f"{counted(abs(later), 'period')} {'later' if later > 0 else 'earlier'}")
    return f"{train} ({', '.join(remarks)})" if remarks else train


def _wait(scene: Scene, link: Connection | Turnaround, later: int) -> str:
    """The wait that there is, and in brackets the one that is asked for."""
    limits = f"at least {duration_text(link.min_wait_s)}" if link.min_wait_s else ""
    if link.HasField("max_wait_s"):
        limits = f"{duration_text(link.min_wait_s)} to {duration_text(link.max_wait_s)}"
    limits = limits and f" ({limits})"
    if not (calls := linked_calls(scene.problem, scene.paths, link)):
        return limits
    wait_s = calls[1].departure_s + later * scene.problem.period_s - calls[0].arrival_s
    if wait_s < 0:
        return f", but the departure is {duration_text(-wait_s)} before the arrival"
    return f", with a wait of {duration_text(wait_s)}{limits}"


def _turnarounds(scene: Scene) -> Notes:
    turns = [
        (link, periods_later(scene.problem, scene.paths, link)) for link in turnarounds_of(scene.problem)
    ]
    for link, later in turns:
        yield link.to_train, f"Formed by {_other(scene, link.from_train, -later)}{_wait(scene, link, later)}"
    for link, later in turns:
        yield link.from_train, f"Forms {_other(scene, link.to_train, later)}{_wait(scene, link, later)}"


def _connections(scene: Scene) -> Notes:
    for link in scene.problem.connections:
        later = periods_later(scene.problem, scene.paths, link)
        terms = f"at {scene.name(link.station)}{_wait(scene, link, later)}"
        yield link.from_train, f"Connects to {_other(scene, link.to_train, later)} {terms}"
        yield link.to_train, f"Connects from {_other(scene, link.from_train, -later)} {terms}"


def _series(scene: Scene) -> Notes:
    for series in scene.problem.series:
        trains = [train for train in series.trains if train]
        leeway = f", give or take {duration_text(series.tolerance_s)}" if series.tolerance_s else ""
        rhythm = f"every {duration_text(series.interval_s)}{leeway}"
        for train in trains:
            yield train, f"In the series {trains[0]} to {trains[-1]}: {rhythm}"


def _couplings(scene: Scene) -> Notes:
    for link in scene.problem.couplings:
        way = f"from {scene.name(link.from_station)} to {scene.name(link.to_station)}"
        yield link.host, f"Takes {_other(scene, link.unit)} along {way}"
        yield link.unit, f"Coupled to {_other(scene, link.host)} {way}"


def _changes(scene: Scene) -> Notes:
    for change in scene.changes:
        goods, station = f"{change.amount:,} of {change.demand}", scene.name(change.arrival.station)
        yield change.from_train, f"Hands {goods} to {change.to_train} at {station}"
        yield change.to_train, f"Takes {goods} from {change.from_train} at {station}"


def _passengers(scene: Scene) -> Notes:
    for interchange in scene.verdict.passengers.interchanges:
        at = f"at {scene.name(interchange.station)}"
        for made in interchange.made:
            pair, who = made.trains, counted(made.passengers, "passenger")
            wait = f"with a wait of {duration_text(pair.wait_s)}"
            yield pair.from_train, f"Brings {who} for {pair.to_train} {at}, {wait}"
            yield pair.to_train, f"Takes {who} from {pair.from_train} {at}, {wait}"
        for missed in interchange.missed:
            pair, missing = missed.trains, duration_text(missed.missing_s)
            yield pair.from_train, f"Arrives {at} {missing} too late for {pair.to_train}"
            yield pair.to_train, f"Leaves {missing} too early for {pair.from_train} {at}"
