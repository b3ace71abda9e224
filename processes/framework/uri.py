"""A URI taken apart as android.net.Uri does it: leniently, with no input refused."""

from __future__ import annotations

from typing import NamedTuple

_MASKED_SCHEMES = ("tel", "sip", "sms", "smsto", "mailto", "nfc")


class Uri(NamedTuple):
    """Percent escapes are decoded. An opaque URI (`mailto:a@b`) has a scheme and `ssp` only."""

    scheme: str | None
    authority: str | None
    host: str | None
    port: int  # -1 if there is none
    path: str | None
    ssp: str  # the scheme-specific part: all between the scheme's colon and the fragment


def parse(uri: str) -> Uri:
    # Android takes the first colon for the scheme's, wherever it stands. urllib would not, and
    # it folds case, which intent filters must see.
    before, colon, after = uri.partition(":")
    scheme, rest = (before, after) if colon else (None, uri)
    ssp = rest.partition("#")[0]
    if scheme is not None and not ssp.startswith("/"):
        return Uri(scheme, None, None, -1, None, _decode(ssp))
    path = ssp.partition("?")[0]
    if not path.startswith("//"):
        return Uri(scheme, None, None, -1, _decode(path), _decode(ssp))
    authority = path[2:].partition("/")[0].partition("\\")[0]
    host, port = _split_port(authority.rpartition("@")[2])
    path = path[2 + len(authority) :]
    return Uri(scheme, _decode(authority), _decode(host), port, _decode(path), _decode(ssp))


def to_safe_string(uri: str) -> str:
    """The URI as Android logs it, without what could be personal (Uri.toSafeString)."""
    parts = parse(uri)
    prefix = "" if parts.scheme is None else f"{parts.scheme}:"
    if parts.scheme is not None and parts.scheme.lower() in _MASKED_SCHEMES:
        return prefix + "".join(char if char in "-@." else "x" for char in parts.ssp)
    slashes = "" if parts.authority is None else "//"
    port = "" if parts.port == -1 else f":{parts.port}"
    rest = "" if parts.path is None else "/..."
    return f"{prefix}{slashes}{parts.host or ''}{port}{rest}"


def _split_port(text: str) -> tuple[str, int]:
    host, colon, digits = text.rpartition(":")
    if not colon or digits.strip("0123456789"):
        return text, -1
    return host, int(digits) if 0 < len(digits) <= 10 and int(digits) < 2**31 else -1


def _decode(text: str) -> str:
    if "%" not in text:
        return text
    from urllib.parse import unquote  # few URIs need it, and every process imports this module

    return unquote(text)
