"""What each release left behind, and how its programs see today's messages."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from google.protobuf import descriptor_pool, json_format, message_factory
from google.protobuf.descriptor_pb2 import FileDescriptorSet

FOLDER = Path(__file__).with_name("releases")


@dataclass(frozen=True)
class Release:
    folder: Path

    def __str__(self):
        return self.folder.name

    @cached_property
    def _api(self):
        pool = descriptor_pool.DescriptorPool()
        for file in FileDescriptorSet.FromString((self.folder / "api.binpb").read_bytes()).file:
            pool.Add(file)
        return pool

    def method(self, name):
        """A call by its full name, as the release describes it."""
        return self._api.FindMethodByName(name)

    def view(self, message):
        """Today's message as a program of the release reads it from the wire: without any later field."""
        kind = message_factory.GetMessageClass(self._api.FindMessageTypeByName(message.DESCRIPTOR.full_name))
        return plain(kind.FromString(message.SerializeToString()))

    def load(self, name):
        return json.loads((self.folder / name).read_text(encoding="utf-8"))


def plain(message):
    return json_format.MessageToDict(message, preserving_proto_field_name=True)


def releases():
    """Oldest first."""
    folders = sorted(FOLDER.iterdir(), key=lambda folder: [int(part) for part in folder.name.split(".")])
    return [Release(folder) for folder in folders]
