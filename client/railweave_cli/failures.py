"""Exit statuses, and errors and warnings in terms of the user's files and flags."""

from collections.abc import Iterable, Mapping
from enum import IntEnum

import click

from railweave.dispatching import DispatchResult
from railweave.errors import AuthenticationError, FileError, InvalidRequestError, RailweaveError, ServiceError
from railweave.formats.places import Origin
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE, STOP_REASON_DRAINING, Result, StopReason
from railweave.v1.validate_pb2 import Finding
from railweave_cli import terminal

# Where the fields of a request came from, such as {"problem": "line.json", "options.seed": "--seed"}.
Sources = Mapping[str, str | Origin]

_MOST_ALIKE = 3


class Exit(IntEnum):
    DONE = 0
    REJECTED = 1
    BAD_INPUT = 2
    NO_TIMETABLE = 3
    SERVICE_FAILED = 4
    INTERRUPTED = 130


def without_answer(reason: StopReason.ValueType) -> Exit:
    """For a search that has neither found anything nor proved that there is nothing."""
    return Exit.SERVICE_FAILED if reason == STOP_REASON_DRAINING else Exit.NO_TIMETABLE


def status_of(result: Result | DispatchResult, *, has_answer: bool) -> Exit:
    if has_answer:
        return Exit.DONE
    return Exit.REJECTED if result.status == SOLVE_STATUS_INFEASIBLE else without_answer(result.stop_reason)


def parameter_name(parameter: click.Parameter) -> str:
    return parameter.opts[0] if isinstance(parameter, click.Option) else parameter.human_readable_name


def file_name(path: str) -> str:
    return "standard input" if path == "-" else path


def report(error: RailweaveError, sources: Sources | None = None, prefix: str = "") -> Exit:
    """Print the error, and return the exit status that it calls for."""
    if isinstance(error, FileError):
        places = error.places
        sources, prefix = {"": Origin(error.path, lambda field: places.get(field, ""))}, ""
    show_errors(error.findings, sources or {})
    if more := error.error_count - len(error.findings):
        terminal.complain(f"{prefix}and {more:,} more; fix these and run again")
    if not error.findings:
        terminal.complain(prefix + error.message + _advice(error))
    return Exit.BAD_INPUT if isinstance(error, FileError | InvalidRequestError) else Exit.SERVICE_FAILED


def report_misuse(error: click.UsageError) -> Exit:
    """In the form of every other error. Click's own would repeat arguments as they are, escapes and all."""
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        error.show()
        return Exit.BAD_INPUT
    message = error.format_message()
    if type(error) is click.BadParameter:
        flag = error.param_hint or (error.param and parameter_name(error.param))
        message = f"{flag}: {error.message}"
    terminal.complain(message)
    if error.ctx is not None:
        terminal.note(f"Try '{error.ctx.command_path} --help'.", "dim")
    return Exit.BAD_INPUT


def show_errors(findings: Iterable[Finding], sources: Sources) -> None:
    for line in _located(findings, sources):
        terminal.complain(line)


def show_warnings(findings: Iterable[Finding], sources: Sources) -> None:
    """Many that say the same get one line, so that they bury neither the others nor the answer."""
    alike: dict[str, list[Finding]] = {}
    for finding in findings:
        alike.setdefault(finding.message, []).append(finding)
    for same in alike.values():
        lines = list(_located(same, sources))
        if len(lines) > _MOST_ALIKE:
            lines = [f"{lines[0]} The same holds in {len(lines) - 1:,} more places."]
        for line in lines:
            terminal.warn(line)


def show_every_warning(findings: Iterable[Finding], sources: Sources) -> None:
    for line in _located(findings, sources):
        terminal.warn(line)


def _located(findings: Iterable[Finding], sources: Sources) -> Iterable[str]:
    """Each line once: one default can cause the same finding in many fields."""
    return dict.fromkeys(locate(finding, sources) for finding in findings)


def locate(finding: Finding, sources: Sources) -> str:
    """`line.json: line 12: trains[3].type: ...` for a finding at `problem.trains[3].type`."""
    # A flag that changes one field of a file goes before the file.
    for root, source in sorted(sources.items(), key=lambda each: -len(each[0])):
        # A flag that is repeated fills a list.
        if isinstance(source, str) and finding.field.startswith(f"{root}["):
            return f"{source}: {finding.message}"
        if not root or f"{finding.field}.".startswith(f"{root}."):
            inside = finding.field.removeprefix(root).removeprefix(".")
            place = (source.describe(inside),) if isinstance(source, Origin) else (source, inside)
            return ": ".join(filter(None, (*place, finding.message)))
    return ": ".join(filter(None, (finding.field, finding.message)))


def _advice(error: RailweaveError) -> str:
    if isinstance(error, AuthenticationError):
        if error.reason == "UNTRUSTED_CERTIFICATE":
            return " (see --tls-ca-file and --tls-server-name)"
        return " (give it with --token-file or RAILWEAVE_TOKEN)"
    if isinstance(error, ServiceError) and error.request_id:
        return f" (request id {error.request_id})"
    return ""
