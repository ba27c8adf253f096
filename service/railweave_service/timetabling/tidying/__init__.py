"""Chooses, among equally cheap plans, one that a planner would draw."""

from railweave_service.timetabling.tidying.evening import evened
from railweave_service.timetabling.tidying.parallel_lines import on_steady_lines
from railweave_service.timetabling.tidying.platforms import Wish, series_wishes, with_tracks
from railweave_service.timetabling.tidying.repetitions import in_first_periods

__all__ = ["Wish", "evened", "in_first_periods", "on_steady_lines", "series_wishes", "with_tracks"]
