"""Problems and schedules in DISPLIB's JSON."""

from railweave._arguments import as_message, checked, reader
from railweave._requests import ScheduleLike
from railweave.dispatching.v1.problem_pb2 import DispatchProblem, Schedule
from railweave.errors import FileError
from railweave.field_paths import path_of
from railweave.formats.files import FilePath
from railweave.formats.json_text import dump_json
from railweave.formats.places import Origin
from railweave.formats.reading import has_key, read_tree
from railweave.formats.saving import write_bytes
from railweave.formats.scalars import shown
from railweave.formats.tree import TreeReader

_DELAY = "op_delay"


@reader
def read_dispatch_problem(path: FilePath) -> DispatchProblem:
    """Read a problem in DISPLIB's JSON, which may be gzipped. The path `-` is standard input.

    Raises:
        FileError: With every fault in the file's form. Whether the problem makes sense, the service decides.
    """
    return load_dispatch_problem(path)[0]


def load_dispatch_problem(path: FilePath) -> tuple[DispatchProblem, Origin]:
    """The problem, and where its fields stand in the file."""
    tree, locator = read_tree(path)
    if has_key(tree, "events", "objective_value"):
        raise FileError(path, "holds a solution, where a dispatching problem is expected")
    if has_key(tree, "stations", "sections"):
        raise FileError(
            path, "holds a timetable problem or a network, where one in DISPLIB's format is expected"
        )
    problem, source = DispatchProblem(), TreeReader(path, locator, extra_keys={"DelayCost": ("type",)})
    _require(source, tree, "", "trains", "objective")
    for name, value, here, _ in source.members(tree, "A dispatching problem", ("trains", "objective"), ""):
        for item, place in source.items(value, here):
            if name == "trains":
                operations = problem.trains.add().operations
                for operation, inner in source.items(item, place):
                    source.fill(operations.add(), operation, inner)
            else:
                source.fill(problem.objective.add(), item, place)
                _require(source, item, place, "type", "train", "operation")
                if isinstance(item, dict) and (kind := item.get("type")) not in (None, _DELAY):
                    cause = f'expected "{_DELAY}", the only type that there is, found {shown(kind)}'
                    source.report("UNKNOWN_ENUM_VALUE", f"{place}.type", cause, kind)
    source.raise_findings()
    # In the file, a train is the bare list of its operations.
    return problem, Origin(path, locator, lambda field: field.replace(".operations", ""))


@reader
def read_schedule(path: FilePath) -> Schedule:
    """Read a solution in DISPLIB's JSON, which may be gzipped."""
    return load_schedule(path)[0]


def load_schedule(path: FilePath) -> tuple[Schedule, Origin]:
    """The schedule, and where its fields stand in the file."""
    tree, locator = read_tree(path)
    if has_key(tree, "trains"):
        raise FileError(path, "holds a problem, where a solution is expected")
    schedule, source = Schedule(), TreeReader(path, locator)
    source.fill(schedule, tree, "")
    _require(source, tree, "", "events")
    if isinstance(tree, dict) and isinstance(events := tree.get("events"), list):
        for event, place in source.items(events, "events"):
            _require(source, event, place, "time", "train", "operation")
    source.raise_findings()
    return schedule, Origin(path, locator)


@checked
def write_schedule(schedule: ScheduleLike, path: FilePath) -> None:
    """Write a schedule as a solution in DISPLIB's JSON, atomically. A name ending in .gz is gzipped."""
    given = as_message(schedule, Schedule)
    value = f'"objective_value": {given.objective_value:.0f}, ' * given.HasField("objective_value")
    events = ",\n".join(
        dump_json({"time": each.time, "train": each.train, "operation": each.operation})
        for each in given.events
    )
    write_bytes(path, f'{{{value}"events": [\n{events}\n]}}\n'.encode())


def _require(source: TreeReader, tree: object, place: str, *keys: str) -> None:
    """A message would take these for 0 or empty, which means something else."""
    for key in keys:
        if isinstance(tree, dict) and tree.get(key) is None:
            source.report("MISSING_FIELD", path_of(place, key), "is missing; give it")
