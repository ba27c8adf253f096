"""What may be said of a layout.

The service sees only the pairs, so this message is in no .proto file. It is a message all the same, so that
YAML, tables, studies and the schema take its keys and words as they take a problem's.
"""

from typing import Any

from google.protobuf import text_format
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

MEANINGS = {
    "kind": "Flat junction, flat crossing or throat.",
    "headway_s": "The least time between two movements that conflict, such as 2 min.",
    "trunk": "Of a flat junction: the neighbour on the line that divides.",
    "main": "Of a flat junction: the neighbour on the line that goes straight on.",
    "branch": "Of a flat junction: the neighbour on the line that turns off.",
    "side": "Of a flat junction: left or right, where the branch leaves for a train from the trunk.",
    "keep": "Of a flat junction: left or right, the side on which trains run.",
    "platforms": "Of a flat junction: where trains stop. On the trunk (the default), beyond it, or none.",
    "single_lead": "Of a flat junction: both tracks of a double-track branch join through one.",
    "line": "Of a flat crossing: the two neighbours on one line.",
    "across": "Of a flat crossing: the two neighbours on the other.",
    "approaches": "Of a throat: the neighbours whose lines run into it. Default: all.",
}

_FILE = """
name: "layout.proto" syntax: "proto2"
enum_type {
  name: "LayoutKind"
  value { name: "LAYOUT_KIND_UNSPECIFIED" number: 0 }
  value { name: "LAYOUT_KIND_FLAT_JUNCTION" number: 1 }
  value { name: "LAYOUT_KIND_FLAT_CROSSING" number: 2 }
  value { name: "LAYOUT_KIND_THROAT" number: 3 }
}
enum_type {
  name: "Side"
  value { name: "SIDE_UNSPECIFIED" number: 0 }
  value { name: "SIDE_LEFT" number: 1 }
  value { name: "SIDE_RIGHT" number: 2 }
}
enum_type {
  name: "Platforms"
  value { name: "PLATFORMS_UNSPECIFIED" number: 0 }
  value { name: "PLATFORMS_TRUNK" number: 1 }
  value { name: "PLATFORMS_BEYOND" number: 2 }
  value { name: "PLATFORMS_NONE" number: 3 }
}
message_type {
  name: "Layout"
  field { number: 1 name: "kind" type: TYPE_ENUM type_name: ".LayoutKind" }
  field { number: 2 name: "headway_s" type: TYPE_INT32 }
  field { number: 3 name: "trunk" type: TYPE_STRING }
  field { number: 4 name: "main" type: TYPE_STRING }
  field { number: 5 name: "branch" type: TYPE_STRING }
  field { number: 6 name: "side" type: TYPE_ENUM type_name: ".Side" }
  field { number: 7 name: "keep" type: TYPE_ENUM type_name: ".Side" }
  field { number: 8 name: "platforms" type: TYPE_ENUM type_name: ".Platforms" }
  field { number: 9 name: "single_lead" type: TYPE_BOOL }
  field { number: 10 name: "line" type: TYPE_STRING label: LABEL_REPEATED }
  field { number: 11 name: "across" type: TYPE_STRING label: LABEL_REPEATED }
  field { number: 12 name: "approaches" type: TYPE_STRING label: LABEL_REPEATED }
}
"""
_POOL = DescriptorPool()
_POOL.Add(text_format.Parse(_FILE, FileDescriptorProto()))

Layout: Any = GetMessageClass(_POOL.FindMessageTypeByName("Layout"))
