"""Networks and plans from files and to files, in the formats that problems have."""

from contextlib import suppress

from railweave._arguments import as_message, checked, reader
from railweave._requests import PlanLike
from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.kinds import FileKind, kind_to_read, kind_to_write, needing_extra
from railweave.formats.places import Origin
from railweave.formats.reading import has_key, read_tree
from railweave.formats.tree import to_message
from railweave.formats.writing import write_text
from railweave.train_formation.v1.network_pb2 import Network
from railweave.train_formation.v1.plan_pb2 import TrainFormationPlan
from railweave.train_formation.v1.planning_pb2 import PlanOutcome


@reader
def read_network(path: FilePath) -> Network:
    """Read a network from JSON, YAML, a workbook or a folder of CSV files. The path `-` is standard input.

    Raises:
        FileError: With every fault in the file's form. Whether the network makes sense, the service decides.
    """
    return load_network(path)[0]


def load_network(path: FilePath) -> tuple[Network, Origin]:
    """The network, and where its fields stand in the file."""
    if kind_to_read(path) is FileKind.TABLES:
        with needing_extra(path):
            from railweave.train_formation import network_tables

            return network_tables.load_network(path)
    tree, locator = read_tree(path)
    if not has_key(tree, "flows"):
        if has_key(tree, "sections", "train_types", "demands"):
            raise FileError(path, "holds a timetable problem, where a network with wagon flows is expected")
        if has_key(tree, "plan", "chains", "status"):
            raise FileError(path, "holds a plan, where a network is expected")
    return to_message(tree, Network(), path, locator), Origin(path, locator)


@checked
def write_network(network: Network, path: FilePath) -> None:
    """Write a network as the name says: .json, .yaml, .xlsx, or with no suffix a folder of CSV files."""
    if kind_to_write(path) is not FileKind.TABLES:
        write_text(network, path)
        return
    with needing_extra(path):
        from railweave.train_formation import network_tables

        network_tables.write_network(network, path)


@reader
def read_plan(path: FilePath) -> TrainFormationPlan:
    """Read a bare plan, or the one in what `--out` wrote of planning or evaluating."""
    return load_plan(path)[0]


def load_plan(path: FilePath) -> tuple[TrainFormationPlan, Origin]:
    """The plan, and where its fields stand in the file."""
    if kind_to_read(path) is FileKind.TABLES:
        raise FileError(path, "is a table or a folder, but a plan is read from the JSON that --out writes")
    tree, locator = read_tree(path)
    if has_key(tree, "flows", "stations"):
        raise FileError(path, "holds a network or a problem, where a plan is expected")
    if has_key(tree, "figures", "continuous"):
        raise FileError(path, "holds a comparison, where one plan is expected")
    if not has_key(tree, "plan", "status", "valid"):
        return to_message(tree, TrainFormationPlan(), path, locator), Origin(path, locator)
    outcome = to_message(tree, PlanOutcome(), path, locator, strict_within=TrainFormationPlan)
    if not outcome.HasField("plan"):
        raise FileError(path, "holds an outcome with no plan")
    return outcome.plan, Origin(path, lambda field: locator(f"plan.{field}"))


@checked
def write_plan_tables(plan: PlanLike, path: FilePath) -> None:
    """Write a plan's tables as a workbook (.xlsx), or with no suffix as a folder of CSV files."""
    check_tables_name(path)
    with needing_extra(path):
        from railweave.train_formation.answer_tables import write_plan

        write_plan(as_message(plan, TrainFormationPlan), path)


def check_tables_name(path: FilePath) -> None:
    with suppress(FileError):
        if kind_to_write(path) is FileKind.TABLES:
            return
    raise FileError(path, "must end in .xlsx, or in / for a folder of CSV files")
