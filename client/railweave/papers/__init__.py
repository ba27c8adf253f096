"""Papers to hand on, for printing and as tables. docs/papers.md describes them. Needs the cli extra."""

from railweave.papers.line_timetable import LineTimetable
from railweave.papers.network_graphic import NetworkGraphic
from railweave.papers.paper import Paper, PaperError
from railweave.papers.station_sheet import StationSheet

__all__ = ["LineTimetable", "NetworkGraphic", "Paper", "PaperError", "StationSheet"]
