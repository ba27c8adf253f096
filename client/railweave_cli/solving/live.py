"""Progress on the terminal while solves run. Anything else on standard error gets none."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import Self

from rich.console import Group, RenderableType
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from railweave.dispatching import DispatchResponse
from railweave.v1 import solve_pb2
from railweave.v1.solve_pb2 import Progress, SolveResponse
from railweave.wording import counted, gap, number
from railweave_cli import terminal
from railweave_cli.terminal import plain

_MOST_ROWS = 12
_PHASES = {
    solve_pb2.PHASE_WAITING: "waiting for a slot",
    solve_pb2.PHASE_PREPARING: "preparing",
    solve_pb2.PHASE_CONSTRUCTING: "looking for a {}",
    solve_pb2.PHASE_IMPROVING: "improving",
    solve_pb2.PHASE_EXPLAINING: "infeasible; looking for the reason",
}


class LiveProgress:
    def __init__(
        self, labels: Sequence[Text], time_limit_s: float | None, *, hidden: bool, sought: str = "timetable"
    ) -> None:
        """Each solve has a label to start its row; a single solve's is empty."""
        self._labels, self._done, self._sought = labels, 0, sought
        self._limit = f" of {time_limit_s:g}" if time_limit_s else ""
        self._rows = {0: Progress()}
        self._waited_s: dict[int, float] = {}
        self._spinner = Spinner(terminal.spinner_name(), style="cyan")
        self._enabled = terminal.stderr().is_interactive and not hidden
        self._live: Live | None = None

    def __enter__(self) -> Self:
        if self._enabled and self._done < len(self._labels):
            self._live = Live(
                console=terminal.stderr(),
                get_renderable=self._render,
                transient=True,
                refresh_per_second=8,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start(refresh=True)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live is not None:
            self._live.stop()
            self._live = None

    def update(self, index: int, response: SolveResponse | DispatchResponse) -> None:
        progress = response.progress
        if response.HasField("solution"):
            solution = response.solution
            progress = Progress(
                phase=solve_pb2.PHASE_IMPROVING,
                elapsed_s=solution.elapsed_s,
                objective=solution.objective,
                bound=solution.bound,
            )
        if progress.phase == solve_pb2.PHASE_WAITING:
            self._waited_s[index] = progress.elapsed_s
        self._rows[index] = progress

    @contextmanager
    def finishing(self, index: int) -> Iterator[None]:
        """Clears the screen of progress while a solve's outcome is printed."""
        self._rows.pop(index, None)
        self._done += 1
        self.__exit__()
        yield
        self.__enter__()

    def _render(self) -> RenderableType:
        rows = [self._row(*row) for row in list(self._rows.items())[:_MOST_ROWS]]
        done = f"{self._done} of {len(self._labels)} done. " if len(self._labels) > 1 else ""
        return Group(*rows, plain(f"{done}Ctrl-C stops and keeps the best so far.", "dim"))

    def _row(self, index: int, progress: Progress) -> Text:
        row = Text.assemble(self._spinner.render(monotonic()), " ", no_wrap=True, overflow="ellipsis")  # type: ignore[arg-type]
        row.append(self._labels[index])
        if progress.phase != solve_pb2.PHASE_WAITING:
            # The wait for a slot does not count against the time limit.
            row.append(f"{max(0, progress.elapsed_s - self._waited_s.get(index, 0)):.0f}{self._limit} s  ")
        if progress.HasField("objective"):
            row.append("objective ", "dim").append(number(progress.objective), "bold")
            row.append("  bound ", "dim").append(number(progress.bound))
            row.append("  gap ", "dim").append(gap(progress.objective, progress.bound), "bold")
            return row.append("  finding prices" * (progress.phase == solve_pb2.PHASE_PRICING))
        row.append(_PHASES.get(progress.phase, "starting").format(self._sought))
        if progress.phase == solve_pb2.PHASE_EXPLAINING:
            return row
        left = (progress.counters.unplaced_trains, "train"), (progress.counters.unplaced_units, "unit")
        unplaced = " and ".join(counted(count, noun) for count, noun in left if count)
        return row.append(f": {unplaced} still to place" if unplaced else "")
