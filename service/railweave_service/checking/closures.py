"""R8: no run overlaps a closure of the track that it is on, and no visit a closure of its track."""

from railweave_service.checking.calendars import Calendar
from railweave_service.checking.lines import opposite, ways_of
from railweave_service.checking.movements import Movements, Use
from railweave_service.checking.report import HOLDS, RUNS, Report, on_line
from railweave_service.domain.network import Network


class Closures:
    def __init__(self, network: Network, period_s: int | None) -> None:
        self.sections = {
            way: Calendar((each for each in section.closures if each.toward in ("", way[1])), period_s)
            for way, section in ways_of(network)
            if section.closures
        }
        self.tracks = {
            (name, track.id): Calendar(track.closures, period_s)
            for name, station in network.stations.items()
            for track in station.tracks
            if track.closures
        }

    def check(self, movements: Movements, report: Report) -> None:
        for way, own in self.sections.items():
            other = self.sections[opposite(way)]
            for run in movements.runs.get(way, ()):
                span = (other if run.is_wrong else own).overlapping(run.start_s, run.end_s)
                if span and run.start_s >= movements.now_s:
                    closed = "that track is closed too," if run.is_wrong else "the section is closed"
                    wording = RUNS + on_line(run.section, run.is_wrong)
                    wording += ", but " + closed + " from {time[2]} to {time[3]}."
                    where = (run.train,), run.ends, (*run[:2], *span)
                    report.add("R8", wording, *where, _clearing_s(run, *span), section=run.section)
        for (station, track), calendar in self.tracks.items():
            for visit in movements.visits.get((station, track), ()):
                span = calendar.overlapping(visit.start_s, visit.end_s)
                if span and visit.start_s >= movements.now_s:
                    wording = HOLDS + ", but the track is closed from {time[2]} to {time[3]}."
                    times_s, missing_s = (*visit[:2], *span), _clearing_s(visit, *span)
                    report.add("R8", wording, (visit.train,), (station,), times_s, missing_s, track=track)


def _clearing_s(use: Use, start_s: int, end_s: int) -> int:
    """The least shift, earlier or later, that takes a use out of a closure."""
    return min(use.end_s - start_s, end_s - use.start_s)
