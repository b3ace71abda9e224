"""Package, class, process and affinity names. One that passes here is never a path."""

from __future__ import annotations

import re

from processes.system_server.pm.parsing import limits
from processes.system_server.pm.parsing.source import PLACEHOLDER, Source, Unresolved, quote
from processes.system_server.pm.parsing.xml_tree import Element

_CLASS_NAME = re.compile(r"[\w$]+(?:\.[\w$]+)*")
_BAD_CHARACTER = re.compile(r"[^A-Za-z0-9_.]|(?<![^.])[0-9_]")


def package_name_problem(name: str, *, needs_dot: bool = True) -> str | None:
    """Why this cannot name a package, in words that follow the name; None if it can."""
    if len(name) > limits.MAX_PACKAGE_NAME:
        return f"is longer than the limit of {limits.MAX_PACKAGE_NAME} characters"
    problem = _dotted_name_problem(name, needs_dot and name != "android")
    if problem is None and "" in name.split("."):
        problem = "it has an empty part"
    return problem and f"is not a valid package name: {problem}"


def class_name(
    source: Source, element: Element, name: str, namespace: str, otherwise: str
) -> str | None:
    """The full name, or None and a warning if unresolved. `.A` and `A` are in the namespace."""
    text = source.required(element, name, otherwise)
    if isinstance(text, Unresolved):
        return None
    if text.startswith("."):
        text = namespace + text
    elif "." not in text:
        text = f"{namespace}.{text}"
    if len(text) > limits.MAX_CLASS_NAME:
        source.refuse(
            element, name, f"is longer than the limit of {limits.MAX_CLASS_NAME} characters"
        )
    if not _CLASS_NAME.fullmatch(text):
        source.refuse(element, name, "is not a valid class name")
    return text


def process_name(source: Source, element: Element, package: str, default: str) -> str:
    return _compound_name(source, element, "process", package) or default


def task_affinity(
    source: Source, element: Element, package: str, default: str | None
) -> str | None:
    """An absent affinity is inherited, but an empty one means none at all."""
    name = _compound_name(source, element, "taskAffinity", package)
    return default if name is None else name or None


def _compound_name(source: Source, element: Element, name: str, package: str) -> str | None:
    """ComponentParseUtils.buildCompoundName: `:x` is the package's own, and `.x` is just `.x`."""
    text = source.text(element, name)
    if not text or text == "system":
        return text
    private = text.startswith(":")
    checked = text.removeprefix(":")
    if isinstance(text, Unresolved):
        # Kept as written, it still tells the activities that share a name from those that do not.
        checked = "a.a" if text.startswith("@") else PLACEHOLDER.sub("a.a", checked)
    problem = _dotted_name_problem(checked, not private) if checked else "nothing follows the colon"
    if len(text) > limits.MAX_CLASS_NAME:
        problem = f"it is longer than the limit of {limits.MAX_CLASS_NAME} characters"
    if problem:
        fix = "" if _dotted_name_problem(checked, False) or private else f"; did you mean :{text}?"
        source.refuse(element, name, f"is not a valid {name} name: {problem}{fix[:120]}")
    return package + text if private else str(text)


def _dotted_name_problem(name: str, needs_dot: bool) -> str | None:
    """FrameworkParsingPackageUtils.validateName."""
    bad = _BAD_CHARACTER.search(name)
    if bad:
        return f"bad character {quote(bad[0])}"
    if needs_dot and "." not in name:
        return "it must have at least one '.' separator"
    return None
