"""What a study asks the service about each variation's timetable."""

from dataclasses import dataclass, field
from typing import Any

from railweave.capacity.v1.compress_pb2 import CompressRequest
from railweave.formats.tree import TreeReader
from railweave.v1.fleet_pb2 import FleetRequest
from railweave.v1.simulate_pb2 import SimulateRequest

KEY = "measures"
_A_FLAG = FleetRequest.DESCRIPTOR.fields_by_name["empty_runs"]
# The study gives the first two, and the others would change what is measured.
_NO_SETTINGS = "problem", "timetable", "write_back", "max_stand_s", "improve"


@dataclass(frozen=True)
class Measures:
    """Each is a request without its problem and timetable, or None if it is left out."""

    sets: FleetRequest | None = field(default_factory=FleetRequest)
    punctuality: SimulateRequest | None = field(default_factory=SimulateRequest)
    capacity: CompressRequest | None = field(default_factory=CompressRequest)


def read_measures(tree: object, reader: TreeReader) -> Measures:
    """All of them, and each one, may be yes or no in place of its settings."""
    requests: dict[str, Any] = dict(vars(Measures()))
    if not isinstance(tree, dict):
        return Measures() if reader.scalar(_A_FLAG, tree, KEY) else Measures(None, None, None)
    for name, value, place, _ in reader.members(tree, KEY, tuple(requests), KEY):
        if isinstance(value, dict):
            reader.fill(requests[name], value, place)
            for given, _ in requests[name].ListFields():
                if given.name in _NO_SETTINGS:
                    reader.report(
                        "INAPPLICABLE_FIELD", f"{place}.{given.name}", "is not for a study; remove it"
                    )
        elif not reader.scalar(_A_FLAG, value, place):
            requests[name] = None
    return Measures(**requests)
