"""Puts messages together from serialised parts, without parsing them."""

_LENGTH_DELIMITED = 2


def message_field(number: int, *parts: bytes) -> list[bytes]:
    """A message field in protobuf's wire format, where a message is just its fields laid end to end."""
    return [_varint(number << 3 | _LENGTH_DELIMITED), _varint(sum(map(len, parts))), *parts]


def _varint(value: int) -> bytes:
    digits = bytearray()
    while value >= 0x80:
        digits.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*digits, value])
