"""An app's values and styles, as an API 34 phone in its light theme would pick them."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

from processes.framework.text import InputError, format_size
from processes.system_server.pm.parsing import limits
from processes.system_server.pm.parsing.xml_tree import Element, read_xml

API_LEVEL = 34

_REFERENCE = re.compile(r"@\*?(?:([\w.]+):)?(\w+)/([\w.$-]+)")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.?)", re.DOTALL)
_STRING_PIECE = re.compile(r'\\.|"|[ \t\n]+', re.DOTALL)
_VALUE_TYPES = ("string", "bool", "integer")


class Reference(NamedTuple):
    type: str
    name: str
    platform: bool = False

    def __str__(self) -> str:
        return f"@{'android:' if self.platform else ''}{self.type}/{self.name}"

    def is_well_formed(self) -> bool:
        return parse_reference(str(self)) == self


# Finished text, or the name of another resource.
Value = str | Reference


class Style(NamedTuple):
    parent: Reference | None
    items: dict[str, Value]  # by attribute, as in `android:windowIsFloating`


Definitions = dict[Reference, Value | Style]


class Table(Protocol):
    def get(self, reference: Reference, /) -> Value | Style | None: ...


class Resources:
    """Loads its table on the first look-up, since many manifests never need one."""

    def __init__(self, load: Callable[[], Table]) -> None:
        self._load = load

    @cached_property
    def _table(self) -> Table:
        return self._load()

    def resolve(self, value: Value) -> str | Style | None:
        """What a value comes to; None if a reference leads nowhere, or in a circle."""
        found: Value | Style | None = value
        for _ in range(limits.MAX_REFERENCE_CHAIN):
            if not isinstance(found, Reference):
                return found
            found = self.get(found)
        return None

    def get(self, reference: Reference) -> Value | Style | None:
        return None if reference.platform else self._table.get(reference)


def rank_of(level: int, not_night: bool) -> int:
    """Of two definitions, the higher rank wins. A negative one does not apply to this device."""
    return -1 if level > API_LEVEL else level + not_night * (API_LEVEL + 1)


def parse_reference(text: str) -> Reference | None:
    match = _REFERENCE.fullmatch(text.strip())
    return Reference(match[2], match[3], match[1] == "android") if match else None


def unescape(text: str) -> str:
    """Undo the backslash escapes, as the resource compiler does: `\\\\.` is left as `\\.`."""
    if "\\" not in text:
        return text

    def character(match: re.Match[str]) -> str:
        code = match[1]
        return chr(int(code[1:], 16)) if len(code) == 5 else {"n": "\n", "t": "\t"}.get(code, code)

    # Two \u escapes may be the halves of one character.
    return (
        _ESCAPE.sub(character, text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    )


def parse_value(text: str) -> Value:
    """The text of a <string> or <item>: spaces collapse, except between double quotes."""
    quoted = False

    def piece(match: re.Match[str]) -> str:
        nonlocal quoted
        if match[0] == '"':
            quoted = not quoted
            return ""
        return match[0] if quoted or match[0][0] == "\\" else " "

    return parse_reference(text) or unescape(_STRING_PIECE.sub(piece, text.strip(" \t\n")))


def read_res_folders(folders: Sequence[str], warn: Callable[[str], None]) -> Definitions:
    """Between two definitions of equal rank, the earlier folder's wins."""
    table: Definitions = {}
    room = limits.MAX_VALUES_TOTAL_BYTES
    for path in _values_files(folders):
        room -= os.path.getsize(path)
        if room < 0:
            limit = format_size(limits.MAX_VALUES_TOTAL_BYTES)
            raise InputError(f"{path}: the app's values files together pass the limit of {limit}")
        try:
            root = read_xml(path, limit=limits.MAX_VALUES_FILE_BYTES, keep_text=True)
        except InputError as error:
            warn(f"{error} (its resources are left out)")
            continue
        for element in root.children:
            _define(element, table)
    return table


def _values_files(folders: Sequence[str]) -> list[str]:
    found = []
    for position, folder in enumerate(folders):
        for name in _list(folder):
            match = re.fullmatch(r"values(-notnight)?(?:-v([0-9]{1,3}))?", name)
            if match and (rank := rank_of(int(match[2] or 0), bool(match[1]))) >= 0:
                for file in _list(os.path.join(folder, name)):
                    path = os.path.join(folder, name, file)
                    if file.endswith(".xml") and not file.startswith(".") and os.path.isfile(path):
                        found.append((rank, -position, path))
    return [path for _, _, path in sorted(found)]


def _list(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _define(element: Element, table: Definitions) -> None:
    name = element.attributes.get("name", "").strip()
    kind = element.attributes.get("type", "") if element.tag == "item" else element.tag
    if element.tag == "style":
        items = {
            item.attributes.get("name", "").strip(): parse_value(item.text)
            for item in element.all("item")
        }
        table[Reference(kind, name)] = Style(_parent(name, element.attributes.get("parent")), items)
    elif kind in (*_VALUE_TYPES, "style"):
        table[Reference(kind, name)] = parse_value(element.text)


def _parent(name: str, parent: str | None) -> Reference | None:
    """With no parent attribute, `A.B` extends `A`. An empty attribute means no parent."""
    text = name.rpartition(".")[0] if parent is None else parent.strip().lstrip("@?*")
    if not text:
        return None
    return Reference("style", text.rpartition("/")[2].rpartition(":")[2], "android:" in text)
