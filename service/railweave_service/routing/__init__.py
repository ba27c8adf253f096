"""Finds ways through a network, and the few sensible other routes of a train."""

from railweave_service.routing.diversions import Diversion, Diversions, RouteWishes, find_alternatives

__all__ = ["Diversion", "Diversions", "RouteWishes", "find_alternatives"]
