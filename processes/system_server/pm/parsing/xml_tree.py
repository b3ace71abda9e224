"""XML as a small tree that remembers its lines.

Attributes are keyed by the usual prefix of their namespace (`android:name`, `tools:node`),
whatever prefix the file chose. Nothing outside the file is ever read, and no input makes the
tree much larger than the file.
"""

from __future__ import annotations

import re
from typing import NoReturn
from xml.parsers import expat

from processes.framework.text import InputError, read_text
from processes.system_server.pm.parsing import limits

ANDROID_NAMESPACE = "http://schemas.android.com/apk/res/android"
_PREFIXES = {ANDROID_NAMESPACE: "android", "http://schemas.android.com/tools": "tools"}
_SEPARATOR = "\x1f"  # cannot occur in XML
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_TAG_NAME = re.compile(rb"<[^\s/>]+")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""")
_HINTS = {
    expat.errors.XML_ERROR_UNBOUND_PREFIX: (
        f'; each prefix needs a declaration, such as xmlns:android="{ANDROID_NAMESPACE}"'
    ),
    expat.errors.XML_ERROR_INVALID_TOKEN: "; look for a missing quote or >, or a bare & or <",
}


class Element:
    __slots__ = ("attribute_lines", "attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, line: int) -> None:
        self.tag = tag
        self.line = line
        self.attributes: dict[str, str] = {}
        self.attribute_lines: dict[str, int] = {}
        self.children: list[Element] = []
        self.text = ""  # its descendants' too

    def all(self, *tags: str) -> list[Element]:
        """The children with one of these tags, less those that the manifest merger drops."""
        return [
            child
            for child in self.children
            if child.tag in tags
            and child.attributes.get("tools:node") not in ("remove", "removeAll")
        ]


class TreeBuilder:
    """Takes a document's start and end tags in order, and holds it to the limits."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.open = [Element("", 0)]
        self._count = 0

    def start(self, tag: str, line: int) -> Element:
        self._count += 1
        if len(self.open) > limits.MAX_XML_DEPTH:
            self.refuse(line, f"elements nest past the depth limit of {limits.MAX_XML_DEPTH}")
        if self._count > limits.MAX_XML_ELEMENTS:
            self.refuse(line, f"more elements than the limit of {limits.MAX_XML_ELEMENTS}")
        element = Element(tag, line)
        self.open[-1].children.append(element)
        self.open.append(element)
        return element

    def end(self) -> None:
        if len(self.open) > 1:
            self.open.pop()

    def root(self) -> Element:
        if not self.open[0].children:
            raise InputError(f"{self.path}: holds no XML element")
        return self.open[0].children[0]

    def refuse(self, line: int, problem: str) -> NoReturn:
        raise InputError(f"{self.path}:{line}: {problem}")


def read_xml(path: str, *, limit: int, keep_text: bool = False) -> Element:
    return parse_xml(path, read_text(path, limit=limit), keep_text)


def parse_xml(path: str, text: str, keep_text: bool = False) -> Element:
    """`path` only names the text in messages."""
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    # The text is decoded already. Dropping the declaration also forgives an indent before it.
    declaration = _DECLARATION.match(text)
    if declaration:
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    return _TextReader(path, text.encode(errors="replace"), keep_text).read()


class _TextReader:
    def __init__(self, path: str, data: bytes, keep_text: bool) -> None:
        self._tree = TreeBuilder(path)
        self._data = data
        self._entities = 0
        self._expansion = 0
        self._pieces: list[str] = []
        self._first_piece: list[int] = []
        parser = self._parser = expat.ParserCreate("utf-8", _SEPARATOR)
        parser.namespace_prefixes = True
        parser.StartNamespaceDeclHandler = self._on_namespace
        parser.StartElementHandler = self._on_start
        parser.EndElementHandler = self._on_end
        parser.EntityDeclHandler = self._on_entity
        parser.AttlistDeclHandler = lambda *_: self._refuse("<!ATTLIST> is not supported")
        if keep_text:
            parser.buffer_text = True
            parser.CharacterDataHandler = self._pieces.append

    def read(self) -> Element:
        try:
            self._parser.Parse(self._data, True)
        except expat.ExpatError as error:
            self._tree.refuse(error.lineno, self._describe(error))
        return self._tree.root()

    def _describe(self, error: expat.ExpatError) -> str:
        problem = expat.errors.messages[error.code]
        inner = self._tree.open[-1]
        unclosed = (expat.errors.XML_ERROR_TAG_MISMATCH, expat.errors.XML_ERROR_NO_ELEMENTS)
        if problem in unclosed and inner.tag:
            problem = f"<{inner.tag[:80]}> from line {inner.line} is not closed"
        line = self._data.split(b"\n", error.lineno)[error.lineno - 1].decode(errors="replace")
        near = line[max(0, error.offset - 60) : error.offset + 40].strip()
        return f"broken XML: {problem}{f' near {near!r}' if near else ''}{_HINTS.get(problem, '')}"

    def _refuse(self, problem: str) -> NoReturn:
        self._tree.refuse(self._parser.CurrentLineNumber, problem)

    def _on_namespace(self, prefix: str | None, uri: str | None) -> None:
        if prefix == "android" and uri != ANDROID_NAMESPACE:
            self._refuse(
                f"xmlns:android is {(uri or '')[:80]!r}; did you mean {ANDROID_NAMESPACE}?"
            )
        # expat hands over a copy of the URI with every name that uses it.
        if uri and len(uri) > limits.MAX_CLASS_NAME:
            self._refuse(f"a namespace is longer than the limit of {limits.MAX_CLASS_NAME}")

    def _on_start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.split(_SEPARATOR)[1] if _SEPARATOR in name else name
        element = self._tree.start(tag, self._parser.CurrentLineNumber)
        self._first_piece.append(len(self._pieces))
        lines = self._attribute_lines(element.line) if attributes else {}
        for key, value in attributes.items():
            written = key
            if _SEPARATOR in key:
                uri, local, prefix = key.split(_SEPARATOR)
                key, written = f"{_PREFIXES.get(uri, prefix)}:{local}", f"{prefix}:{local}"
            element.attributes[key] = value
            element.attribute_lines[key] = lines.get(written, element.line)

    def _attribute_lines(self, line: int) -> dict[str, int]:
        """expat tells where a start tag begins but not where its attributes do."""
        lines = {}
        counted = self._parser.CurrentByteIndex
        match = _TAG_NAME.match(self._data, counted)
        while match and (match := _ATTRIBUTE.match(self._data, match.end())):
            line += self._data.count(b"\n", counted, match.start(1))
            counted = match.start(1)
            lines[match[1].decode()] = line
        return lines

    def _on_end(self, _name: str) -> None:
        first = self._first_piece.pop()
        # Values lie at most three deep (resources, style, item); deeper tags are their markup.
        if len(self._first_piece) in (1, 2):
            self._tree.open[-1].text = "".join(self._pieces[first:])
        self._tree.end()

    def _on_entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        """Apps do name a product once in a plain entity, so that much is allowed."""
        if value is None or is_parameter:
            self._refuse(f"entity {name[:80]!r} is external or a parameter, which is not allowed")
        if re.search(r"&(?!#|amp;|lt;|gt;|quot;|apos;)", value):
            self._refuse(f"entity {name[:80]!r} uses another; the limit on entities is one level")
        self._entities += 1
        self._expansion += len(value) * self._data.count(f"&{name};".encode())
        if self._entities > limits.MAX_XML_ENTITIES:
            self._refuse(f"more entities than the limit of {limits.MAX_XML_ENTITIES}")
        if self._expansion > limits.MAX_ENTITY_EXPANSION:
            self._refuse(
                f"entities expand past the limit of {limits.MAX_ENTITY_EXPANSION} characters"
            )
