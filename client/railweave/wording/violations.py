"""What a violation lacks, in words."""

from railweave.formats.times import duration_text
from railweave.v1.check_pb2 import Violation
from railweave.wording import counted


def missing_text(violation: Violation) -> str:
    """Such as "90 s" or "12 seats". Empty if the rule is about no figure."""
    if violation.missing_s:
        return duration_text(violation.missing_s)
    return counted(violation.missing_amount, violation.unit) if violation.missing_amount else ""
