"""Plans the passenger trains first, and then fits the freight in. docs/joint-planning.md gives the rules."""

from railweave_service.timetabling.sequential.problems import Stages
from railweave_service.timetabling.sequential.sequence import solve_in_sequence

__all__ = ["Stages", "solve_in_sequence"]
