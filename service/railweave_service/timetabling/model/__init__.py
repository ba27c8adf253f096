"""The CP-SAT model of all the rules: exact, as a neighbourhood of a plan, or with rules left out."""

from railweave_service.timetabling.model.optimiser import ModelResult, Record, is_proved
from railweave_service.timetabling.model.scope import Scope
from railweave_service.timetabling.model.size import estimate_size
from railweave_service.timetabling.model.timetable_model import TimetableModel

__all__ = ["ModelResult", "Record", "Scope", "TimetableModel", "estimate_size", "is_proved"]
