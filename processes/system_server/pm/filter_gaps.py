"""What a filter lacks for an intent, in the words of the manifest.

The tests themselves are intent_matching's, so a filter has no gaps exactly when it matches.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from processes.framework import intent_matching as matching
from processes.framework.intent import Intent
from processes.framework.intent_filter import IntentFilter, Pattern
from processes.framework.intent_matching import Query
from processes.framework.uri import Uri

_SHOWN = 4
_SUFFIXES = {
    "prefix": "Prefix",
    "suffix": "Suffix",
    "glob": "Pattern",
    "advanced": "AdvancedPattern",
}


class Gap(NamedTuple):
    distance: int  # how unlikely it makes this the filter that the user meant
    text: str


# A filter that fails deep in the URI has passed all that comes before, so it is the nearer one.
SLIP, PATH, HOST, TYPE, SCHEME, ACTION = 1, 2, 4, 5, 7, 12


def find_gaps(intent_filter: IntentFilter, query: Query, default_only: bool) -> list[Gap]:
    gaps = list(_action_gaps(intent_filter, query))
    if matching.match_uri(intent_filter, query) < 0:
        gaps.append(_uri_gap(intent_filter, query))
    if not matching.match_type(intent_filter.types, query.type):
        gaps.append(_type_gap(intent_filter, query))
    for category in query.categories:
        if category not in intent_filter.categories:
            gaps.append(Gap(PATH, f'it lacks <category android:name="{category}"/>'))
    default = Intent.CATEGORY_DEFAULT
    if default_only and default not in (*intent_filter.categories, *query.categories):
        text = f'it lacks <category android:name="{default}"/>'
        gaps.append(Gap(SLIP, f"{text}, and startActivity requires CATEGORY_DEFAULT of a filter"))
    return gaps


def listed(values: Iterable[str]) -> str:
    unique = list(dict.fromkeys(values))
    more = f" and {len(unique) - _SHOWN} more" if len(unique) > _SHOWN else ""
    return ", ".join(unique[:_SHOWN]) + more


def _action_gaps(intent_filter: IntentFilter, query: Query) -> Iterator[Gap]:
    actions = intent_filter.actions
    if not actions:
        yield Gap(HOST, "it has no <action>, and such a filter takes nothing")
    elif query.action is not None and query.action not in actions:
        # Actions share long prefixes, so only the last word tells a slip from another action.
        word = query.action.rpartition(".")[2].upper().removeprefix("ACTION_")
        alike = [each for each in actions if _is_slip(word, each.rpartition(".")[2].upper())]
        text = f"its action is {listed(alike or actions)}, not {query.action}"
        yield Gap(PATH if alike else ACTION, text)


def _is_slip(typed: str, word: str) -> bool:
    """Equal but for one letter added, dropped or changed, or for the order of the letters."""
    if sorted(typed) == sorted(word):
        return True
    short, long = sorted((typed, word), key=len)
    at = next((i for i, char in enumerate(short) if char != long[i]), len(short))
    return len(short) > 2 and long[at + 1 :] in (short[at:], short[at + 1 :])


def _uri_gap(intent_filter: IntentFilter, query: Query) -> Gap:
    schemes, data = intent_filter.schemes, query.data
    if data is None:
        return Gap(SCHEME, f"it needs a URI with scheme {listed(schemes)}, and the intent has none")
    scheme = f"scheme {query.scheme}" if query.scheme else "a URI with no scheme"
    if not schemes:
        if intent_filter.authorities:
            return Gap(HOST, "it has no android:scheme, without which its host is ignored")
        takes = "only content: and file: URIs" if intent_filter.types else "no URI"
        return Gap(
            SCHEME, f"it has no android:scheme, so it takes {takes}; the intent has {scheme}"
        )
    if query.scheme not in schemes:
        text = f"it takes scheme {listed(schemes)}, not {scheme.removeprefix('scheme ')}"
        if query.scheme.lower() in (each.lower() for each in schemes):
            return Gap(SLIP, f"{text} (case counts)")
        same_host = matching.find_authority(intent_filter.authorities, data)
        return Gap(PATH if same_host else SCHEME, text)
    if not intent_filter.authorities:
        parts = _patterns("ssp", intent_filter.scheme_specific_parts)
        return Gap(HOST, f'it takes {parts}, not "{data.ssp}"')
    return _location_gap(intent_filter, data)


def _location_gap(intent_filter: IntentFilter, data: Uri) -> Gap:
    authorities, paths = intent_filter.authorities, intent_filter.paths
    same_host = [each for each in authorities if matching.match_host(each.host, data.host)]
    if not same_host:
        hosts = listed(each.host for each in authorities)
        return Gap(HOST, f"it takes host {hosts}, not {data.host or 'a URI with no host'}")
    if matching.find_authority(same_host, data) is None:
        port = "a URI with no port" if data.port < 0 else data.port
        return Gap(
            PATH, f"it takes port {listed(str(each.port) for each in same_host)}, not {port}"
        )
    text = f'it takes {_patterns("path", paths)}, not the path "{data.path}"'
    if any(each.kind == "glob" and ".*" in each.text[:-2] for each in paths):
        text += " (`.*` stops at the first place where the next character fits, and never goes on)"
    elif any(each.kind in ("literal", "prefix") and each.text[:1] not in "/" for each in paths):
        text += " (a path begins with /)"
    return Gap(PATH, text)


def _patterns(attribute: str, patterns: list[Pattern]) -> str:
    return listed(f'{attribute}{_SUFFIXES.get(each.kind, "")}="{each.text}"' for each in patterns)


def _type_gap(intent_filter: IntentFilter, query: Query) -> Gap:
    types = listed(intent_filter.types)
    if not types:
        return Gap(TYPE, f"it has no android:mimeType, and the intent has type {query.type}")
    if query.type is None:
        note = " (no provider runs here to supply one)" if query.scheme == "content" else ""
        return Gap(TYPE, f"it needs type {types}, and the intent has none{note}")
    if matching.match_type([each.lower() for each in intent_filter.types], query.type.lower()):
        return Gap(SLIP, f"it takes type {types}, not {query.type} (case counts)")
    family = matching.match_type(intent_filter.types, query.type.partition("/")[0] + "/*")
    return Gap(PATH if family else TYPE, f"it takes type {types}, not {query.type}")
