"""An intent written as one URI (Intent.parseUri): `intent:`, `android-app:`, or a plain link."""

from __future__ import annotations

from collections.abc import Callable
from urllib.parse import unquote

from processes.framework.intent import ComponentName, Intent
from processes.shell.errors import UsageError, excerpt
from processes.shell.options import parse_integer

_FIELDS = ("action", "type", "identifier", "package")
_EXTRAS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("S.", "c."), str),
    **dict.fromkeys(("f.", "d."), float),
    **dict.fromkeys(("b.", "s.", "i."), lambda text: parse_integer(text, "an extra")),
    "l.": lambda text: parse_integer(text, "an extra", 64),
    "B.": lambda text: text.lower() == "true",
}


def parse_intent_uri(uri: str) -> Intent:
    if not uri.startswith(("intent:", "android-app:")):
        return Intent(Intent.ACTION_VIEW, uri)
    address, marker, fragment = uri.rpartition("#Intent;")
    if not marker:
        address, fragment = uri, "end"
    *pairs, last = fragment.removesuffix(";").split(";")
    if last != "end":
        raise UsageError(f"An intent URI must close with ;end: {excerpt(uri)}")
    intent = current = Intent()
    scheme = None
    for pair in pairs:
        key, _, value = map(unquote, pair.partition("="))
        if key == "SEL":
            current = intent.selector = Intent()
        elif key == "scheme" and current is intent:
            scheme = value
        else:
            _set(current, key, value)
    if address.startswith("android-app:"):
        _apply_app_address(intent, address)
    elif not marker:
        intent.data = uri
    elif rest := address.removeprefix("intent:"):
        intent.data = f"{scheme}:{rest}" if scheme else rest
    intent.action = intent.action or Intent.ACTION_VIEW
    return intent


def _set(intent: Intent, key: str, value: str) -> None:
    if key in _FIELDS:
        setattr(intent, key, value)
    elif key == "scheme":
        intent.data = f"{value}:"
    elif key == "category":
        intent.categories.append(value)
    elif key == "component":
        intent.component = ComponentName.unflatten_from_string(value)
    elif key == "launchFlags":
        intent.flags = parse_integer(value, key) & 0xFFFFFFFF
    elif key[:2] in _EXTRAS:
        try:
            intent.extras[key[2:]] = _EXTRAS[key[:2]](value)
        except ValueError:
            raise UsageError(f'{excerpt(key)} needs a number, not "{excerpt(value)}"') from None
    elif key not in ("sourceBounds", ""):
        raise UsageError(f"Unknown field in an intent URI: {excerpt(key)}")


def _apply_app_address(intent: Intent, address: str) -> None:
    """`android-app://PACKAGE[/SCHEME[/HOST[/PATH]]]`."""
    package, _, link = address.removeprefix("android-app://").partition("/")
    if not package or not address.startswith("android-app://"):
        raise UsageError(f"Expected android-app://PACKAGE, not {excerpt(address)}")
    intent.package = package
    scheme, _, rest = link.partition("/")
    if scheme:
        intent.data = f"{scheme}://{rest}" if rest else f"{scheme}:"
    elif intent.action is None:
        intent.action = Intent.ACTION_MAIN
