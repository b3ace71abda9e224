"""A compiled manifest, turned back into the tree that its source would give."""

from __future__ import annotations

import struct

from androguard.core import axml
from loguru import logger

from processes.system_server.pm.parsing import limits
from processes.system_server.pm.parsing.resource_table import ResourceTable, chunks
from processes.system_server.pm.parsing.xml_tree import ANDROID_NAMESPACE, Element, TreeBuilder

# The library otherwise writes a line to standard error for every chunk that it reads.
logger.disable("androguard")

_ATTRIBUTE_BYTES = 20
_MOST_NAMESPACES = 1000


def read_binary_xml(path: str, data: bytes, table: ResourceTable) -> Element:
    """Raises ValueError, or whatever the library does, if the data is damaged."""
    _check_structure(data)
    tree = TreeBuilder(path)
    parser = axml.AXMLParser(data)
    room = limits.MAX_TOTAL_VALUE_LENGTH
    while parser.is_valid() and (event := next(parser)) != axml.END_DOCUMENT:
        if event == axml.END_TAG:
            tree.end()
        elif event == axml.START_TAG:
            element = tree.start(parser.name, parser.m_lineNumber)
            room -= len(element.tag)
            for index in range(parser.getAttributeCount()):
                name, text = _attribute(parser, index, table)
                element.attributes[name] = text
                element.attribute_lines[name] = element.line
                room -= len(name) + len(text)
                if room < 0:
                    break
            if room < 0:
                problem = f"values pass the limit of {limits.MAX_TOTAL_VALUE_LENGTH} characters"
                tree.refuse(element.line, problem)
    if not parser.is_valid():
        raise ValueError("its manifest is not valid binary XML")
    return tree.root()


def _check_structure(data: bytes) -> None:
    """The library forgives damage in order to study malware, and can take very long over it."""
    document = next(chunks(data, 0, len(data)), None)
    if document is None:
        raise ValueError("its manifest is empty")
    namespaces = 0
    for chunk in chunks(data, document.body, document.end):
        namespaces += chunk.type == axml.RES_XML_START_NAMESPACE_TYPE
        if namespaces > _MOST_NAMESPACES:
            raise ValueError(f"its manifest has more than {_MOST_NAMESPACES} namespaces")
        if chunk.type == axml.RES_XML_START_ELEMENT_TYPE:
            size, count = struct.unpack_from("<HH", data, chunk.body + 10)
            if count and not _ATTRIBUTE_BYTES <= size <= (chunk.end - chunk.body) // count:
                raise ValueError(f"the attributes at byte {chunk.start} do not fit")


def _attribute(parser: axml.AXMLParser, index: int, table: ResourceTable) -> tuple[str, str]:
    name = parser.getAttributeName(index)
    # A phone goes by an attribute's resource id, so shrinkers may drop its namespace.
    has_id = parser.m_attributes[index * axml.ATTRIBUTE_LENGTH + axml.ATTRIBUTE_IX_NAME] < len(
        parser.m_resourceIDs
    )
    if (has_id and name != "package") or parser.getAttributeNamespace(index) == ANDROID_NAMESPACE:
        name = f"android:{name}"
    kind = parser.getAttributeValueType(index)
    if kind != axml.TYPE_STRING:
        return name, str(table.value(kind, parser.getAttributeValueData(index)))
    # Escaped again, so that finished text is not taken for a reference.
    text = parser.getAttributeValue(index).replace("\\", "\\\\")
    return name, "\\" + text if text.startswith("@") else text
