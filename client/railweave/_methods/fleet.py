from railweave._methods.timetabling import FleetKeywords

__all__ = ["FleetKeywords"]
