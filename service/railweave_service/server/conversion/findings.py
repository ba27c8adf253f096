"""Errors and warnings as messages, cut to a size that can be received."""

from collections.abc import Sequence

from railweave.v1 import validate_pb2
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.limits import Limits

# Warnings ride along with an answer, and must not make it too large to receive.
_WARNING_BYTES = 256 * 1024
_FRAMING_BYTES = 4


def validate_response(
    errors: Sequence[Finding], warnings: Sequence[Finding], limits: Limits
) -> validate_pb2.ValidateResponse:
    room = max(limits.max_message_bytes * 2 // 5, _WARNING_BYTES)
    return validate_pb2.ValidateResponse(
        errors=_finding_messages(errors, room), warnings=_finding_messages(warnings, room)
    )


def warning_messages(warnings: Sequence[Finding]) -> list[validate_pb2.Finding]:
    return _finding_messages(warnings, _WARNING_BYTES)


def _finding_messages(findings: Sequence[Finding], room_bytes: int) -> list[validate_pb2.Finding]:
    """As many as fit, and then one that counts the rest."""
    messages: list[validate_pb2.Finding] = []
    for message in map(_finding_message, findings):
        room_bytes -= message.ByteSize() + _FRAMING_BYTES
        if room_bytes < 0:
            rest = len(findings) - len(messages)
            text = f"{rest:,} more do not fit in this answer. Deal with those above to see them."
            return [*messages, _finding_message(Finding.of(Code.MORE_FINDINGS, "problem", rest, text))]
        messages.append(message)
    return messages


def _finding_message(finding: Finding) -> validate_pb2.Finding:
    return validate_pb2.Finding(
        code=finding.code, field=finding.field, value=finding.value, message=finding.message
    )
