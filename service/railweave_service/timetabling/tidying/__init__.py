"""Chooses, among equally cheap plans, one that a planner would draw."""

from railweave_service.timetabling.tidying.evening import evened
from railweave_service.timetabling.tidying.first_periods import in_first_periods
from railweave_service.timetabling.tidying.parallel_lines import on_steady_lines
from railweave_service.timetabling.tidying.platforms import TrackWish, series_wishes, with_tracks

__all__ = ["TrackWish", "evened", "in_first_periods", "on_steady_lines", "series_wishes", "with_tracks"]
