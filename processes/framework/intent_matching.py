"""Whether an intent passes a filter: the tests of IntentFilter.match, with no state."""

from __future__ import annotations

from typing import NamedTuple

from processes.framework import pattern_matcher, uri
from processes.framework.intent import Intent
from processes.framework.intent_filter import Authority, IntentFilter, Pattern

# A match is the most specific part that the filter tested, plus MATCH_ADJUSTMENT_NORMAL.
MATCH_CATEGORY_EMPTY = 0x100000
MATCH_CATEGORY_SCHEME = 0x200000
MATCH_CATEGORY_HOST = 0x300000
MATCH_CATEGORY_PORT = 0x400000
MATCH_CATEGORY_PATH = 0x500000
MATCH_CATEGORY_SCHEME_SPECIFIC_PART = 0x580000
MATCH_CATEGORY_TYPE = 0x600000
MATCH_CATEGORY_MASK = 0xFFF0000
MATCH_ADJUSTMENT_NORMAL = 0x8000

NO_MATCH_TYPE = -1
NO_MATCH_DATA = -2
NO_MATCH_ACTION = -3
NO_MATCH_CATEGORY = -4

LOCAL_SCHEMES = ("content", "file")  # what a filter with a type and no scheme takes
WEB_SCHEMES = ("http", "https")


class Query(NamedTuple):
    """The parts of an intent that filters see, with the URI taken apart once."""

    action: str | None
    type: str | None
    data: uri.Uri | None
    categories: list[str]

    @classmethod
    def of(cls, intent: Intent) -> Query:
        data = None if intent.data is None else uri.parse(intent.data)
        return cls(intent.action, intent.type, data, intent.categories)

    @property
    def scheme(self) -> str:
        return (self.data and self.data.scheme) or ""

    @property
    def is_web(self) -> bool:
        return self.action == Intent.ACTION_VIEW and self.scheme in WEB_SCHEMES


def match(intent_filter: IntentFilter, query: Query) -> int:
    """A positive MATCH_ code, or the NO_MATCH_ code of the first test that fails."""
    if query.action is not None and query.action not in intent_filter.actions:
        return NO_MATCH_ACTION
    code = match_uri(intent_filter, query)
    if code < 0:
        return code
    if not match_type(intent_filter.types, query.type):
        return NO_MATCH_TYPE
    if any(category not in intent_filter.categories for category in query.categories):
        return NO_MATCH_CATEGORY
    return (MATCH_CATEGORY_TYPE if intent_filter.types else code) + MATCH_ADJUSTMENT_NORMAL


def is_indexed_for(intent_filter: IntentFilter, query: Query) -> bool:
    """Whether a device-wide search tries the filter at all (IntentResolver.queryIntent).

    A phone looks filters up by scheme, type or action, so an intent with none finds nothing.
    """
    if query.scheme and query.scheme in intent_filter.schemes:
        return True
    if query.type is None:
        return query.action is not None and not intent_filter.schemes
    base, slash, _ = query.type.partition("/")
    return bool(base and slash) and (base != "*" or query.action is not None)


def match_uri(intent_filter: IntentFilter, query: Query) -> int:
    """Hosts count only beside a scheme, and paths only beside a host."""
    data = query.data
    if not intent_filter.schemes:
        implied = bool(intent_filter.types) and query.scheme in ("", *LOCAL_SCHEMES)
        return MATCH_CATEGORY_EMPTY if data is None or implied else NO_MATCH_DATA
    if query.scheme not in intent_filter.schemes:
        return NO_MATCH_DATA
    parts = intent_filter.scheme_specific_parts
    if data is not None and find_pattern(parts, data.ssp):
        return MATCH_CATEGORY_SCHEME_SPECIFIC_PART
    if not intent_filter.authorities:
        return NO_MATCH_DATA if parts and data is not None else MATCH_CATEGORY_SCHEME
    authority = find_authority(intent_filter.authorities, data)
    if authority is None or data is None:
        return NO_MATCH_DATA
    if intent_filter.paths:
        found = find_pattern(intent_filter.paths, data.path)
        return MATCH_CATEGORY_PATH if found else NO_MATCH_DATA
    return MATCH_CATEGORY_PORT if authority.port >= 0 else MATCH_CATEGORY_HOST


def find_pattern(patterns: list[Pattern], text: str | None) -> Pattern | None:
    return next((each for each in patterns if pattern_matcher.matches(each, text)), None)


def find_authority(authorities: list[Authority], data: uri.Uri | None) -> Authority | None:
    if data is None:
        return None
    for authority in authorities:
        if match_host(authority.host, data.host) and authority.port in (-1, data.port):
            return authority
    return None


def match_host(declared: str, host: str | None) -> bool:
    if host is None:
        return False
    if declared.startswith("*"):
        return host.lower().endswith(declared[1:].lower())
    return host.lower() == declared.lower()


def match_type(declared: list[str], mime_type: str | None) -> bool:
    """Either side may have a wildcard. No type matches only no type."""
    if mime_type is None or not declared:
        return mime_type is None and not declared
    if mime_type in declared or mime_type == "*/*" or "*/*" in declared:
        return True
    base, _, subtype = mime_type.partition("/")
    if subtype == "*":
        return any(each.startswith(f"{base}/") for each in declared)
    return f"{base}/*" in declared
