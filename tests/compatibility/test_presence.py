"""buf.yaml spares links.proto from one rule, for two of its fields. This holds the others to it."""

from pathlib import Path

import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet

from railweave.v1 import links_pb2

_APIS = sorted(Path(__file__).parent.glob("releases/*/api.binpb"))


def _cardinalities(file):
    return {(m.name, f.name): (f.label, f.proto3_optional) for m in file.message_type for f in m.field}


@pytest.mark.parametrize("api", _APIS, ids=lambda path: path.parent.name)
def test_only_periods_later_has_changed_its_presence(api):
    files = FileDescriptorSet.FromString(api.read_bytes()).file
    before = _cardinalities(next(file for file in files if file.name == links_pb2.DESCRIPTOR.name))
    now = _cardinalities(FileDescriptorProto.FromString(links_pb2.DESCRIPTOR.serialized_pb))
    changed = {field for field in before if before[field] != now[field]}
    assert changed <= {("Connection", "periods_later"), ("Turnaround", "periods_later")}
