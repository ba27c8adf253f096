"""Pictures of a timetable: the HTML report, and the time-distance diagram as a file. Needs the cli extra."""

from railweave.report.writing import write_plot, write_report

__all__ = ["write_plot", "write_report"]
