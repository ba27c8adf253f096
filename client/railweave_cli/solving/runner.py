"""Solves the jobs, and deals with each message as it arrives."""

from collections.abc import Sequence

from rich.text import Text

from railweave._methods.timetabling import SolveKeywords
from railweave._transport.merging import SOLVE
from railweave.errors import FileError, RailweaveError, ServiceError
from railweave.formats.json_text import dump_json, to_tree
from railweave.v1.solve_pb2 import Result, SolveResponse
from railweave_cli import terminal
from railweave_cli.failures import Exit, report, show_warnings, status_of
from railweave_cli.outputs import wrote
from railweave_cli.session import Session
from railweave_cli.signals import stop_on_signal
from railweave_cli.solving.job import Job, ResultFlags
from railweave_cli.solving.live import LiveProgress
from railweave_cli.views.layout import remark
from railweave_cli.views.outcome import batch_summary, outcome_line


class JobRunner:
    def __init__(self, session: Session, jobs: Sequence[Job], flags: ResultFlags) -> None:
        self._session = session
        self._jobs = jobs
        self._as_json = flags.as_json
        self._full = flags.full
        self._several = len(jobs) > 1
        self._name_width = max(terminal.plain(job.name).cell_len for job in jobs)
        self._has_reader = True

    def solve(self, options: SolveKeywords) -> Exit:
        """Returns the highest of the jobs' exit statuses."""
        if jobs := [job for job in self._jobs if self._read(job)]:
            self._follow(jobs, options)
        return max(job.status for job in self._jobs)

    def _follow(self, jobs: Sequence[Job], options: SolveKeywords) -> None:
        batch = self._session.client.stream_many((job.request for job in jobs), **options)
        # JSON lines on the same screen would tear the display, and show the progress themselves.
        hidden = self._as_json and terminal.stdout().is_terminal
        live = LiveProgress(list(map(self._label, jobs)), options.get("time_limit_s"), hidden=hidden)
        with stop_on_signal(batch.cancel):
            with live:
                for index, event in batch:
                    if isinstance(event, SolveResponse) and not event.HasField("result"):
                        live.update(index, event)
                        self._print_json(jobs[index], event)
                    else:
                        with live.finishing(index):
                            self._finish(jobs[index], event)
                    if not self._has_reader and jobs[index].out is None:
                        batch.cancel()
            if self._several and not self._as_json:
                terminal.show([batch_summary([job.status for job in self._jobs])])

    def _label(self, job: Job) -> Text:
        name = terminal.plain(job.name)
        return name + " " * (self._name_width - name.cell_len + 2) if self._several else Text()

    def _read(self, job: Job) -> bool:
        try:
            job.read()
        except FileError as error:
            job.status = report(error)
            return False
        return True

    def _finish(self, job: Job, event: SolveResponse | RailweaveError) -> None:
        if isinstance(event, SolveResponse):
            job.status = status_of(event.result, has_answer=event.result.HasField("timetable"))
            self._deliver(job, event.result)
            return
        if isinstance(event, ServiceError) and event.best is not None:
            self._deliver(job, SOLVE.result_before(event))
        job.status = self._session.report(event, job.origins, prefix=f"{job.name}: " if self._several else "")

    def _deliver(self, job: Job, result: Result) -> None:
        """The file comes first: showing the result can fail or be interrupted."""
        saved, failure = [], None
        try:
            saved = job.save(result)
        except FileError as error:
            failure = error
        self._print_json(job, SolveResponse(result=result))
        if not self._as_json:
            self._show(job, result)
        if failure:
            job.status = report(failure)
        elif not self._several or job.out not in saved:
            wrote(*saved)
        try:
            job.save_relaxed(result)
        except FileError as error:
            job.status = report(error)

    def _show(self, job: Job, result: Result) -> None:
        if self._several:
            terminal.show([self._label(job) + outcome_line(result)])
        if self._full or not self._several:
            terminal.show(job.lines(result, full=self._full))
        elif result.HasField("conflict"):
            terminal.show([remark(result.conflict.message)])
        show_warnings(result.warnings, {**self._session.sources, **job.origins})

    def _print_json(self, job: Job, response: SolveResponse) -> None:
        if self._as_json and self._has_reader:
            label = {"file": job.path} if self._several else {}
            more = job.json_beside(response.result) if response.HasField("result") else {}
            self._has_reader = terminal.write_line(dump_json(label | to_tree(response) | more))
