"""Makes the changes that the service offers for an infeasible problem."""

import copy
from collections.abc import Iterable

from google.protobuf.descriptor import FieldDescriptor

from railweave._arguments import checked
from railweave.field_paths import PROBLEM_PATH, Step, steps_of, value_at
from railweave.v1.explanation_pb2 import FieldChange, Relaxation
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result


@checked
def relax(problem: Problem, offer: Result | Relaxation | Iterable[FieldChange]) -> Problem:
    """A copy of the problem, with the changes of a Result's relaxation, or with only some of them.

    To change the railway instead, give `result.infrastructure_relaxation`.

    Raises:
        ValueError: If there is no relaxation, or it was made for another problem.
    """
    if isinstance(offer, Result):
        if not offer.HasField("relaxation"):
            raise ValueError("this Result holds no relaxation")
        offer = offer.relaxation
    relaxed = copy.deepcopy(problem)
    changes = [(_steps(c.field), c) for c in (offer.changes if isinstance(offer, Relaxation) else offer)]
    # From the end, so that removing an entry moves none that is still to be changed.
    for steps, change in sorted(changes, key=lambda each: [(str(type(s)), s) for s in each[0]], reverse=True):
        try:
            _make(relaxed, steps, change)
        except (AttributeError, IndexError, KeyError, TypeError):
            raise ValueError(f"the relaxation is for another problem: this has no {change.field}") from None
    return relaxed


def _steps(field: str) -> list[Step]:
    if not PROBLEM_PATH.fullmatch(field):
        raise ValueError(f"{field!r} is not the path of a problem's field")
    return steps_of(field)[1:]


def _make(problem: Problem, steps: list[Step], change: FieldChange) -> None:
    *way, last = steps
    holder = value_at(problem, way)
    if isinstance(last, int):
        del holder[last]
        return
    field, current = holder.DESCRIPTOR.fields_by_name[last], getattr(holder, last)
    # An absent horizon stands for its defaults, which only the service knows.
    is_default = way == ["horizon"] and not problem.HasField("horizon")
    if change.HasField("previous") and current != change.previous and not is_default:
        raise ValueError(
            f"the relaxation is for another problem: {change.field} is {current}, not {change.previous:.15g}"
        )
    if not change.HasField("value"):
        holder.ClearField(last)
    else:
        setattr(
            holder, last, change.value if field.type == FieldDescriptor.TYPE_DOUBLE else int(change.value)
        )
