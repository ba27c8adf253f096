"""Judges a timetable by the rules R1 to R25 and computes its objective. Knows no solver."""

from railweave_service.checking.checker import Checker, check
from railweave_service.checking.verdict import Verdict, Violation

__all__ = ["Checker", "Verdict", "Violation", "check"]
