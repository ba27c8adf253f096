"""How large a request may be."""

from dataclasses import dataclass

from railweave_service.domain.problem import DAY_S

# These count what the solver must weigh up, which grows much faster than the request. They are no settings.
MAX_PERIODS = 200
MAX_CLOSURE_REPETITIONS = 500_000
MAX_SERIES_PAIRS = 200_000
MAX_TRANSFER_CHOICES = 500_000
MAX_PARALLEL_SECTIONS = 16
MAX_ROUTE_PAIRS = 500_000
MAX_JUNCTION_COMPARISONS = 20_000_000


@dataclass(frozen=True)
class AtMost:
    """On a list of a question: its most entries, as a number or the name of one of the Limits.

    Pydantic's max_length would count only once the entries had been read, which takes too long.
    """

    entries: int | str
    unit: str

    def under(self, limits: "Limits") -> int:
        return self.entries if isinstance(self.entries, int) else int(getattr(limits, self.entries))


@dataclass(frozen=True)
class Limits:
    max_message_bytes: int = 64 * 2**20
    max_trains: int = 20_000
    max_train_calls: int = 500_000
    max_demands: int = 200_000
    max_horizon_s: int = 14 * DAY_S
    max_time_limit_s: float = 3600
    max_violations: int = 1000
    # An entry can take two bytes of a message and a kilobyte of memory, so every list needs a limit.
    max_other_entries: int = 1_000_000
    max_loads: int = 2_000_000


DEFAULT_LIMITS = Limits()
