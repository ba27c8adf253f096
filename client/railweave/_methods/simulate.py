from railweave._methods.timetabling import SimulateKeywords

__all__ = ["SimulateKeywords"]
