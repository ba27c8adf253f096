"""When to call again.

gRPC itself retries a call that no replica has answered. This covers the rest: a busy service, a replica that
went away after it had answered, and the moments in which none is up.
"""

import math
import random
from time import monotonic

from railweave.errors import BusyError, ServiceError, UnavailableError

_FIRST_PAUSE_S = 0.05
_LONGEST_PAUSE_S = 1.0
# The next replica may be free, so the advice of a busy one counts only after this many tries.
_QUICK_TRIES = 3
# gRPC counts in nanoseconds, and a deadline that overflows them has passed at once. This is thirty years.
_LONGEST_TIMEOUT_S = 1e9


class Deadline:
    """When a caller's `timeout_s` runs out."""

    def __init__(self, timeout_s: float | None) -> None:
        if timeout_s is not None and math.isnan(timeout_s):
            raise ValueError("timeout_s is nan; give a number of seconds, or None")
        self.at = math.inf if timeout_s is None else monotonic() + timeout_s

    def left_s(self, at_most: float = math.inf) -> float | None:
        """The timeout for a call that starts now."""
        left = min(self.at - monotonic(), at_most)
        return None if left > _LONGEST_TIMEOUT_S else max(left, 0.0)


class Retries:
    """The failures of one call."""

    def __init__(self, address: str, retry_s: float, deadline: Deadline) -> None:
        self.address = address
        self.deadline = deadline
        self._retry_s = retry_s
        self._failures = 0
        self._give_up_at = math.inf

    def reset(self) -> None:
        """A replica has taken the call, so the next failure is the first again."""
        self._failures = 0
        self._give_up_at = math.inf

    def extend(self) -> None:
        """Count the time to give up from the next failure on."""
        self._give_up_at = math.inf

    def pause_after(self, error: ServiceError) -> float | None:
        """The seconds to wait before the next attempt, or None if there is to be none."""
        if not isinstance(error, UnavailableError | BusyError):
            return None
        now = monotonic()
        self._give_up_at = min(self._give_up_at, now + self._retry_s)
        pause = min(_FIRST_PAUSE_S * 2.0 ** min(self._failures, 10), _LONGEST_PAUSE_S)
        if isinstance(error, BusyError) and self._failures >= _QUICK_TRIES:
            pause = max(pause, error.retry_after_s)
        self._failures += 1
        # Clients that lost the same replica should not all come back at the same moment.
        pause = min(pause * random.uniform(1.0, 1.25), self._give_up_at - now)
        return pause if pause > 0 and now + pause < self.deadline.at else None
