"""From an intent filter to an intent that another app might really send to it."""

from __future__ import annotations

import re
from enum import IntEnum

from processes.framework.intent import Intent
from processes.framework.intent_filter import IntentFilter, Pattern

_LOCAL_SCHEMES = ("content", "file", "")
_CONTENT_ACTIONS = (Intent.ACTION_VIEW, Intent.ACTION_SEND, Intent.ACTION_SEND_MULTIPLE)
# Whoever sends one of these waits for an answer.
REQUESTS = frozenset(
    [
        "android.appwidget.action.APPWIDGET_CONFIGURE",
        "android.intent.action.CREATE_DOCUMENT",
        "android.intent.action.CREATE_SHORTCUT",
        "android.intent.action.GET_CONTENT",
        "android.intent.action.OPEN_DOCUMENT",
        "android.intent.action.PICK",
        "android.intent.action.RINGTONE_PICKER",
        "android.media.action.IMAGE_CAPTURE",
        "android.media.action.VIDEO_CAPTURE",
    ]
)


class Route(IntEnum):
    LINK = 0
    CONTENT = 1  # a share, or a file to view
    REQUEST = 2  # sent for a result
    ACTION = 3  # one that the app itself defines


def sample(accepts: IntentFilter, package: str) -> tuple[Route, Intent] | None:
    """None for a filter that only the system uses, or whose use cannot be told."""
    remote = [each for each in accepts.schemes if each not in _LOCAL_SCHEMES]
    if remote and Intent.ACTION_VIEW in accepts.actions:
        browsable = [each for each in accepts.categories if each == Intent.CATEGORY_BROWSABLE]
        intent = Intent(Intent.ACTION_VIEW, _uri(accepts, remote[0]), _type(accepts))
        intent.categories = browsable
        return Route.LINK, intent
    for action in accepts.actions:
        if action in REQUESTS:
            route = Route.REQUEST
        elif action in _CONTENT_ACTIONS and (accepts.types or accepts.schemes):
            route = Route.CONTENT
        elif action.startswith(package + "."):
            route = Route.ACTION
        else:
            continue
        data = _uri(accepts, accepts.schemes[0]) if accepts.schemes else None
        return route, Intent(action, data, _type(accepts))
    return None


def _type(accepts: IntentFilter) -> str | None:
    if not accepts.types:
        return None
    return "text/plain" if accepts.types[0] == "*/*" else accepts.types[0]


def _uri(accepts: IntentFilter, scheme: str) -> str:
    if accepts.scheme_specific_parts:
        return f"{scheme}:{_text_for(accepts.scheme_specific_parts[0])}"
    if not accepts.authorities:
        return f"{scheme}://example.com/"
    host, port = accepts.authorities[0]
    host = "example.com" if host == "*" else host.replace("*", "www")
    path = _text_for(accepts.paths[0]) if accepts.paths else ""
    return f"{scheme}://{host}{f':{port}' if port >= 0 else ''}/{path.removeprefix('/')}"


def _text_for(pattern: Pattern) -> str:
    """A guess: the caller checks it against the resolver."""
    if pattern.kind in ("glob", "advanced"):
        return re.sub(r"[\\*+]", "", re.sub(r"(?<!\\)\.[*+]", "1", pattern.text))
    return pattern.text
