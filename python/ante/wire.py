"""How messages and frames become bytes."""

import contextlib
import struct
from enum import Enum
from typing import Any, ClassVar, Self, get_args

MAX_ENTRIES = 200


class Record:
    """Fixed little-endian fields, then perhaps a counted array of records."""

    _layout: ClassVar[struct.Struct]
    _fields: ClassVar[list[tuple[str, Any]]]
    _array: ClassVar[tuple[str, "type[Record]"] | None]

    def __init_subclass__(cls, layout: str = "") -> None:
        annotations = list(cls.__annotations__.items())
        cls._layout = struct.Struct("<" + layout)
        cls._fields = [(name, kind) for name, kind in annotations if not get_args(kind)]
        cls._array = next(((name, get_args(kind)[0]) for name, kind in annotations if get_args(kind)), None)

    def pack(self) -> bytes:
        values = [getattr(self, name) for name, _ in self._fields]
        plain = [v.value if isinstance(v, Enum) else v.encode("ascii") if isinstance(v, str) else v for v in values]
        try:
            packed = self._layout.pack(*plain)
        except struct.error as error:
            raise ValueError(f"{self} does not fit the wire, whose prices and sizes are integers: {error}") from None
        if self._array is None:
            return packed
        entries: list[Record] = getattr(self, self._array[0])
        if len(entries) > MAX_ENTRIES:
            raise ValueError(f"a {type(self).__name__} has at most {MAX_ENTRIES} entries")
        return packed + struct.pack("<H", len(entries)) + b"".join(entry.pack() for entry in entries)

    @classmethod
    def unpack(cls, data: bytes, offset: int = 0) -> Self:
        raw = zip(cls._fields, cls._layout.unpack_from(data, offset), strict=True)
        values = [
            value.decode("ascii", "replace").rstrip(" \0") if kind is str else kind(value) for (_, kind), value in raw
        ]
        if cls._array is not None:
            entry, start = cls._array[1], offset + cls._layout.size + 2
            (count,) = struct.unpack_from("<H", data, start - 2)
            values.append([entry.unpack(data, start + index * entry._layout.size) for index in range(count)])
        return cls(*values)


_BY_CODE: dict[int, "type[Message]"] = {}
# The first release drops an event with a code that it does not know. So these fields carry the nearest old code, and
# the true ones follow the event, a byte each.
_APPENDED = {"Executed": ("kind",), "Cancelled": ("reason",), "Trade": ("kind", "condition")}


class Message(Record):
    """A command or an event."""

    CODE: ClassVar[int]

    def __init_subclass__(cls, code: int, layout: str) -> None:
        super().__init_subclass__(layout)
        cls.CODE = code
        _BY_CODE[code] = cls

    def encode(self) -> bytes:
        return bytes([self.CODE]) + self.pack()


def _refine(event: Message, appended: bytes) -> None:
    for name, code in zip(_APPENDED.get(type(event).__name__, ()), appended, strict=False):
        # A later release may append a code that this one does not know.
        with contextlib.suppress(ValueError):
            setattr(event, name, type(getattr(event, name))(bytes([code])))


def decode(data: bytes) -> Message | None:
    """The message with its true codes. None if it, or a code within it, is newer than this package."""
    try:
        message = _BY_CODE[data[0]].unpack(data, 1)
    except (KeyError, ValueError):
        return None
    if appended := data[1 + message._layout.size :]:
        _refine(message, appended)
    return message


def frame(kind: bytes, payload: bytes = b"") -> bytes:
    return struct.pack(">H", len(payload) + 1) + kind + payload


def take_blocks(buffer: bytearray) -> list[bytes]:
    """Removes and returns the whole length-prefixed blocks at the start of the buffer."""
    blocks, at = [], 0
    while at + 2 <= len(buffer) and (end := at + 2 + int.from_bytes(buffer[at : at + 2])) <= len(buffer):
        blocks.append(bytes(buffer[at + 2 : end]))
        at = end
    del buffer[:at]
    return blocks
