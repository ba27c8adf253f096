"""Why the trains of a valid timetable stand, and when its loads are handled. The spacing is the checker's."""

from railweave_service.waiting.causes import Cause, Wait
from railweave_service.waiting.stops import LoadTimes, Waiting, explain_waits

__all__ = ["Cause", "LoadTimes", "Wait", "Waiting", "explain_waits"]
