"""Chooses, among equally cheap plans, one that a planner would draw."""

from railweave_service.timetabling.tidying.evening import evened
from railweave_service.timetabling.tidying.platforms import Wish, series_wishes, with_tracks

__all__ = ["Wish", "evened", "series_wishes", "with_tracks"]
