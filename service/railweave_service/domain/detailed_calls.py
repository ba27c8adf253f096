"""Picks out the calls that say more than where a train stops and for how long.

Most say no more, so what concerns windows, actual times, tracks or boarding need not look at them.
"""

from collections.abc import Sequence

from railweave_service.domain.problem import Call, Train

# Each with its index in its train.
DetailedCalls = Sequence[tuple[int, Call]]

_PLAIN_FIELDS = frozenset({"station", "stop", "min_dwell_s", "max_dwell_s"})


def detailed_calls(train: Train) -> DetailedCalls:
    """Every other call has the default in every other field."""
    # The property model_fields_set would double the time.
    return [
        (i, call) for i, call in enumerate(train.calls) if not call.__pydantic_fields_set__ <= _PLAIN_FIELDS
    ]
