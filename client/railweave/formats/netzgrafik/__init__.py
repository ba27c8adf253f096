"""Netzgrafik-Editor's JSON: a drawing as a repeating problem, and a clock-face timetable as a drawing."""

from railweave.formats.netzgrafik.exporting import Exported, export_drawing
from railweave.formats.netzgrafik.importing import Imported, import_drawing
from railweave.formats.netzgrafik.options import Options

__all__ = ["Exported", "Imported", "Options", "export_drawing", "import_drawing"]
