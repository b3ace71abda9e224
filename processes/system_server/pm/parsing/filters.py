"""<intent-filter>, and the <intent> of <queries>, after ParsedIntentInfoUtils."""

from __future__ import annotations

import re

from processes.framework.intent_filter import Authority, IntentFilter, Pattern
from processes.framework.pattern_matcher import is_well_formed
from processes.system_server.pm.parsing.source import Source, Unresolved
from processes.system_server.pm.parsing.xml_tree import Element

# The end of an attribute's name, after `path` or `ssp` -> the kind of its pattern.
_PATTERN_KINDS = {
    "": "literal",
    "Prefix": "prefix",
    "Pattern": "glob",
    "AdvancedPattern": "advanced",
    "Suffix": "suffix",
}
_KEPT = "it matches only as written"


def parse_intent_filter(source: Source, element: Element) -> IntentFilter:
    result = IntentFilter(
        actions=[str(source.required(each, "name", _KEPT)) for each in element.all("action")],
        categories=[str(source.required(each, "name", _KEPT)) for each in element.all("category")],
        priority=source.integer(element, "priority", 0),
        auto_verify=source.boolean(element, "autoVerify"),
        line=element.line,
    )
    # All the <data> of one filter are pooled: any scheme goes with any host and any path.
    for data in element.all("data"):
        _add_data(source, data, result)
    for names in (result.actions, result.categories, result.schemes, result.types):
        names[:] = dict.fromkeys(names)
    return result


def _add_data(source: Source, data: Element, result: IntentFilter) -> None:
    mime_type = source.text(data, "mimeType", _KEPT)
    if isinstance(mime_type, Unresolved):
        result.types.append(f"unresolved/{mime_type}")
    elif mime_type is not None:
        if not re.fullmatch(r"[^/]+/.+", mime_type):
            source.refuse(data, "mimeType", "is not a MIME type, such as text/plain or image/*")
        result.types.append(mime_type)
    if (scheme := source.text(data, "scheme", _KEPT)) is not None:
        result.schemes.append(str(scheme))
    if (host := source.text(data, "host", _KEPT)) is not None:
        result.authorities.append(Authority(str(host), source.integer(data, "port", -1)))
    for stem, patterns in (("ssp", result.scheme_specific_parts), ("path", result.paths)):
        for ending, kind in _PATTERN_KINDS.items():
            if (text := source.text(data, stem + ending, _KEPT)) is not None:
                patterns.append(Pattern(kind, str(text)))
                if not (isinstance(text, Unresolved) or is_well_formed(patterns[-1])):
                    source.refuse(data, stem + ending, "is not a valid advanced pattern")


def parse_queries_intent(source: Source, element: Element) -> IntentFilter:
    result = parse_intent_filter(source, element)
    if not (result.actions or result.schemes or result.types):
        source.refuse(element, None, "<intent> must contain either an action or data")
    for what, values in (
        ("action", result.actions),
        ("data type", result.types),
        ("data scheme", result.schemes),
        ("data host", result.authorities),
    ):
        if len(values) > 1:
            source.refuse(element, None, f"<intent> may have at most one {what}")
    return result
