"""Puts a derived train type into a problem, and has the service say whether it fits."""

from railweave.errors import InvalidRequestError
from railweave.v1.problem_pb2 import Problem, TrainType
from railweave.v1.validate_pb2 import Finding
from railweave_cli import terminal
from railweave_cli.failures import show_warnings
from railweave_cli.session import Session


def put_type(derived: TrainType, problem: Problem) -> int:
    """Returns the type's index in the problem."""
    types = problem.train_types
    index = next((index for index, other in enumerate(types) if other.id == derived.id), len(types))
    target = types[index] if index < len(types) else types.add()
    replaced = {(time.from_station, time.to_station) for time in derived.running_times}
    others = [t for t in target.running_times if t.section or (t.from_station, t.to_station) not in replaced]
    if kept := sorted({time.section for time in others if (time.from_station, time.to_station) in replaced}):
        terminal.note(f"In the problem, the type keeps its own times on {', '.join(kept)}.")
    # The times on other lines count on the old supplements, and larger ones are safe for both.
    sources = (derived, target) if others else (derived,)
    merged = TrainType(
        id=derived.id,
        accelerate_s=max(source.accelerate_s for source in sources),
        brake_s=max(source.brake_s for source in sources),
        running_times=[*others, *derived.running_times],
        formations=target.formations or derived.formations,
    )
    for name in ("accelerate_s", "brake_s"):
        if (kept_s := getattr(merged, name)) != getattr(derived, name):
            terminal.note(f"In the problem, {name} stays {kept_s:,}, for the type's other sections.")
    target.CopyFrom(merged)
    return index


def validate_type(session: Session, problem: Problem, index: int) -> None:
    """Ends the command if the type does not fit the problem. Other types may be still to come."""
    field = f"problem.train_types[{index}]"
    errors = session.client.validate(problem).errors
    if own := [error for error in errors if error.field.startswith(f"{field}.running_times")]:
        session.sources[field] = "the derived type"
        raise InvalidRequestError("", findings=own)
    firsts: dict[str, Finding] = {}
    for error in errors:
        firsts.setdefault(error.code, error)
    show_warnings(firsts.values(), session.sources)
    if more := len(errors) - len(firsts):
        terminal.warn(f"and {more:,} more like that; `railweave validate` lists them")
