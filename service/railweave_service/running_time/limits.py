"""How large a request may be, and how much work it may take."""

from railweave_service.domain.findings import Code, refused

MAX_ENTRIES = 50_000
MAX_CASES = 2_000
# The first bounds a request's memory, and the second its time.
MAX_RUN_STEPS = 1_000_000
MAX_REQUEST_STEPS = 5_000_000


class Budget:
    """Counts a request's steps of integration."""

    def __init__(self) -> None:
        self._spent = 0
        self.start_run()

    def start_run(self) -> None:
        self._most = min(self._spent + MAX_RUN_STEPS, MAX_REQUEST_STEPS)

    def spend(self, steps: int) -> None:
        self._spent += steps
        if self._spent > self._most:
            message = (
                f"This takes more than the limit of {MAX_RUN_STEPS:,} steps for a run or "
                f"{MAX_REQUEST_STEPS:,} for a request. Split the line, or ask for fewer runs."
            )
            raise refused(Code.LIMIT_EXCEEDED, "line", message)
