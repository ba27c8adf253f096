"""Answers as pandas tables, and pictures that show themselves in a notebook. Needs the notebook extra."""

from railweave.notebook.frames import Tables, tables
from railweave.notebook.pictures import Diagram, Report, diagram, report
from railweave.notebook.timetable_frames import timetable_tables

__all__ = ["Diagram", "Report", "Tables", "diagram", "report", "tables", "timetable_tables"]
