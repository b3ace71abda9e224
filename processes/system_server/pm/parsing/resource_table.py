"""Look-ups in an APK's resources.arsc, one entry at a time.

androguard's own reader decodes every entry of every language before it answers, which takes
seconds for a very large table. A manifest needs a few dozen, so this indexes the table's chunks and
leaves only the string pools to the library. A damaged table raises ValueError or struct.error.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from typing import NamedTuple

from androguard.core import axml
from androguard.core.resources.public import SYSTEM_RESOURCES

from processes.system_server.pm.parsing import limits
from processes.system_server.pm.parsing.resources import Reference, Style, Value, rank_of

_PLATFORM_PACKAGE = 0x01
_SPARSE, _OFFSET16 = 0x1, 0x2  # flags of a type chunk
_COMPLEX, _COMPACT = 0x1, 0x8  # flags of an entry
_DYNAMIC_REFERENCE = 0x07
_CONFIG = 20  # where a type chunk's configuration begins; the next three are within that
_DENSITY, _SDK_VERSION, _UI_MODE = slice(14, 16), slice(24, 26), slice(29, 30)
_NOT_NIGHT = b"\x10"
# androguard's list of the platform's styles ends before these.
_PLATFORM_STYLES = SYSTEM_RESOURCES["styles"]["inverse"] | {
    0x010302E2: "Theme.DeviceDefault.DocumentsUI",
    0x010302E3: "Theme.DeviceDefault.DayNight",
    0x010302E4: "ThemeOverlay.DeviceDefault.Accent.DayNight",
}


class Chunk(NamedTuple):
    type: int
    start: int
    body: int
    end: int


def chunks(data: bytes, start: int, end: int) -> Iterator[Chunk]:
    while start + 8 <= end:
        kind, header_size, size = struct.unpack_from("<HHI", data, start)
        if not 8 <= header_size <= size <= end - start:
            raise ValueError(f"the chunk at byte {start} does not fit")
        yield Chunk(kind, start, start + header_size, start + size)
        start += size


def _rank(config: bytearray) -> int:
    level = int.from_bytes(config[_SDK_VERSION], "little")
    not_night = config[_UI_MODE] == _NOT_NIGHT
    # A density never rules a value out: a phone takes the nearest.
    for known in (_DENSITY, _SDK_VERSION, *([_UI_MODE] if not_night else [])):
        config[known] = bytes(len(config[known]))
    return -1 if any(config[4:]) else rank_of(level, not_night)


class _Package(NamedTuple):
    type_names: axml.StringBlock
    entry_names: axml.StringBlock


class ResourceTable:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._strings: axml.StringBlock | None = None
        self._packages: dict[int, _Package] = {}
        # A resource id's upper half -> (rank, chunk). Rank -1 is a configuration that we are not.
        self._types: dict[int, list[tuple[int, Chunk]]] = {}
        self._references: dict[int, Reference] = {}
        self._ids: dict[Reference, int] = {}
        self._values: dict[int, Value | Style | None] = {}
        self._room = limits.MAX_TOTAL_VALUE_LENGTH
        for table in chunks(data, 0, len(data)):
            for chunk in chunks(data, table.body, table.end):
                if chunk.type == axml.RES_STRING_POOL_TYPE and self._strings is None:
                    self._strings = self._pool(chunk.start)
                elif chunk.type == axml.RES_TABLE_PACKAGE_TYPE:
                    self._index(chunk)
            break
        for found in self._types.values():
            found.sort(reverse=True)

    def get(self, reference: Reference, /) -> Value | Style | None:
        """Knows the references that `value` has handed out."""
        resource_id = self._ids.get(reference)
        if resource_id is None:
            return None
        if resource_id not in self._values:
            rank, offset = self._find(resource_id)
            self._values[resource_id] = self._entry(offset, reference) if rank >= 0 else None
        return self._values[resource_id]

    def value(self, kind: int, data: int) -> Value:
        """A typed value, in the words that a source file would use."""
        if kind in (axml.TYPE_REFERENCE, _DYNAMIC_REFERENCE):
            return self._reference(data) if data else "@null"
        if kind == axml.TYPE_ATTRIBUTE:
            return "?" + self._attribute_name(data)
        if kind == axml.TYPE_STRING:
            return self._string(self._strings, data)
        if kind == axml.TYPE_INT_BOOLEAN:
            return "true" if data else "false"
        return "@null" if kind == axml.TYPE_NULL else str(data - (data >> 31 << 32))

    def _pool(self, start: int) -> axml.StringBlock:
        stream = io.BytesIO(self._data)
        stream.seek(start)
        buffer = io.BufferedReader(stream)
        return axml.StringBlock(buffer, axml.ARSCHeader(buffer, axml.RES_STRING_POOL_TYPE))

    def _string(self, pool: axml.StringBlock | None, index: int) -> str:
        text: str = "" if pool is None else pool.getString(index)
        self._spend(len(text))
        return text

    def _spend(self, amount: int) -> None:
        """Entries may overlap, so a small table can hold any amount."""
        self._room -= amount
        if self._room < 0:
            raise ValueError(f"its values pass the limit of {limits.MAX_TOTAL_VALUE_LENGTH}")

    def _index(self, package: Chunk) -> None:
        data = self._data
        number, types_at, keys_at = struct.unpack_from("<I256xI4xI", data, package.start + 8)
        if number > 0xFF:
            raise ValueError(f"a package has the id {number:#x}")
        if number not in self._packages:
            pools = (self._pool(package.start + offset) for offset in (types_at, keys_at))
            self._packages[number] = _Package(*pools)
        for chunk in chunks(data, package.body, package.end):
            if chunk.type == axml.RES_TABLE_TYPE_TYPE:
                rank = _rank(bytearray(data[chunk.start + _CONFIG : chunk.body]))
                key = number << 8 | data[chunk.start + 8]
                self._types.setdefault(key, []).append((rank, chunk))

    def _find(self, resource_id: int) -> tuple[int, int]:
        """The rank and offset of the best entry; (-1, 0) if there is none."""
        data, index = self._data, resource_id & 0xFFFF
        for rank, chunk in self._types.get(resource_id >> 16, ()):
            self._spend(1)
            flags, count, entries = struct.unpack_from("<B2xII", data, chunk.start + 9)
            offset = None
            if flags & _SPARSE:
                pairs = data[chunk.body : min(chunk.end, chunk.body + 4 * count)]
                self._spend(len(pairs) // 64)
                offset = next(
                    (4 * at for i, at in struct.iter_unpack("<HH", pairs) if i == index), None
                )
            elif index < count and flags & _OFFSET16:
                (at,) = struct.unpack_from("<H", data, chunk.body + 2 * index)
                offset = None if at == 0xFFFF else 4 * at
            elif index < count:
                (at,) = struct.unpack_from("<I", data, chunk.body + 4 * index)
                offset = None if at == 0xFFFFFFFF else at
            if offset is not None:
                return rank, chunk.start + entries + offset
        return -1, 0

    def _entry(self, offset: int, reference: Reference) -> Value | Style | None:
        size, flags, word = struct.unpack_from("<HHI", self._data, offset)
        if flags & _COMPACT:
            return self.value(flags >> 8, word)
        if not flags & _COMPLEX:
            return self.value(*struct.unpack_from("<3xBI", self._data, offset + size))
        if reference.type != "style":
            return None
        parent, count = struct.unpack_from("<II", self._data, offset + 8)
        self._spend(12 * count)
        items = {}
        raw = self._data[offset + size : offset + size + 12 * count]
        for attribute, kind, data in struct.iter_unpack("<I3xBI", raw):
            items[self._attribute_name(attribute)] = self.value(kind, data)
        return Style(self._reference(parent) if parent else None, items)

    def _attribute_name(self, resource_id: int) -> str:
        name = SYSTEM_RESOURCES["attributes"]["inverse"].get(resource_id)
        return f"android:{name}" if name else f"{resource_id:#010x}"

    def _reference(self, resource_id: int) -> Reference:
        if resource_id not in self._references:
            reference = self._named(resource_id)
            # Shrinkers give many entries one name, or a name that no source file could hold.
            if reference in self._ids or not reference.is_well_formed():
                kind = "style" if reference.type == "style" else "id"
                reference = Reference(kind, f"{resource_id:#010x}", reference.platform)
            self._references[resource_id] = reference
            self._ids[reference] = resource_id
        return self._references[resource_id]

    def _named(self, resource_id: int) -> Reference:
        if resource_id >> 24 == _PLATFORM_PACKAGE:
            name = _PLATFORM_STYLES.get(resource_id, "")
            name = name.replace("Dialogger.", "Dialog.")  # androguard 4.1's list misspells these
            return Reference("style" if name else "id", name, True)
        _, offset = self._find(resource_id)
        if not offset:
            return Reference("id", "")
        package = self._packages[resource_id >> 24]
        size, flags, word = struct.unpack_from("<HHI", self._data, offset)
        return Reference(
            self._string(package.type_names, (resource_id >> 16 & 0xFF) - 1),
            self._string(package.entry_names, size if flags & _COMPACT else word),
        )
