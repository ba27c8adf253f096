"""GTFS feeds: a day or a week of a feed as a problem, and a timetable as a feed."""

from railweave.formats.gtfs.defaults import Defaults
from railweave.formats.gtfs.exporting import Exported, export_feed
from railweave.formats.gtfs.importing import Imported, import_feed
from railweave.formats.gtfs.publication import Publication, Source, read_coordinates, read_source
from railweave.formats.gtfs.routes import MODES, Selection
from railweave.formats.gtfs.stops import Position

__all__ = [
    "MODES",
    "Defaults",
    "Exported",
    "Imported",
    "Position",
    "Publication",
    "Selection",
    "Source",
    "export_feed",
    "import_feed",
    "read_coordinates",
    "read_source",
]
