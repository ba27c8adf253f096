"""Why the trains of a valid timetable stand, and when its loads are handled. The spacing is the checker's."""

from railweave_service.waiting.causes import Wait, WaitCause
from railweave_service.waiting.stops import LoadTimes, Waiting, explain_waits

__all__ = ["LoadTimes", "Wait", "WaitCause", "Waiting", "explain_waits"]
