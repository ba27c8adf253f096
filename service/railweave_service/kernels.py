"""The compiled parts of the searches."""

from railweave_service.dispatching import search
from railweave_service.timetabling import solver


def warm_up() -> None:
    """Compiles them, or loads them from the cache. It starts no thread, so a fork may follow."""
    solver.warm_up()
    search.warm_up()
