"""The patterns of <data>: path, pathPrefix, pathSuffix, pathPattern and pathAdvancedPattern.

Neither kind of glob ever backtracks, as on a phone. So `.*\\.pdf` misses `/a.b.pdf`, and matching
takes time in step with the text, whatever the pattern.
"""

from __future__ import annotations

import re
from functools import lru_cache

from processes.framework.intent_filter import Pattern

_GLOB_STEP = r"(?s)(?P<skip>\.\*)(?:\\?(?P<until>.))?|\\?(?P<char>.)(?P<star>\*)?"
_ADVANCED_STEP = r"(?s)(\[(?:\\.|[^\]\\])+\]|\\.|[^\[\\*+{])([*+]|\{\d{1,9}(?:,\d{0,9})?\})?"
_SET_MEMBER = r"(?s)\\?(.)(?:-\\?(.))?"


def matches(pattern: Pattern, text: str | None) -> bool:
    if text is None:
        return False
    if pattern.kind == "prefix":
        return text.startswith(pattern.text)
    if pattern.kind == "suffix":
        return text.endswith(pattern.text)
    if pattern.kind == "glob":
        return _matches_glob(pattern.text, text)
    if pattern.kind == "advanced":
        return _matches_advanced(pattern.text, text)
    return text == pattern.text


def _matches_glob(pattern: str, text: str) -> bool:
    at = 0
    for step in re.finditer(_GLOB_STEP, pattern):
        if step["skip"] and step["until"] is None:
            return True
        if at == len(text):
            return False
        if step["skip"]:
            at = text.find(step["until"], at) + 1
            if at == 0:
                return False
        elif step["star"]:
            while text.startswith(step["char"], at):
                at += 1
        elif step["char"] in (".", text[at]):  # on a phone, even an escaped dot takes anything
            at += 1
        else:
            return False
    return at == len(text)


def is_well_formed(pattern: Pattern) -> bool:
    """Only an advanced pattern can be malformed."""
    return pattern.kind != "advanced" or _advanced_steps(pattern.text) is not None


def _matches_advanced(pattern: str, text: str) -> bool:
    steps = _advanced_steps(pattern)
    if steps is None:
        return False
    at = 0
    for step in steps:
        taken = step.match(text, at)
        if taken is None:
            return False
        at = taken.end()
    return at == len(text)


@lru_cache(maxsize=512)
def _advanced_steps(pattern: str) -> tuple[re.Pattern[str], ...] | None:
    """One expression for each atom and its repeat count. None if the pattern is malformed."""
    steps = re.findall(_ADVANCED_STEP, pattern)
    if "".join(atom + count for atom, count in steps) != pattern:
        return None
    try:
        return tuple(re.compile(_atom(atom) + count, re.DOTALL) for atom, count in steps)
    except re.error:
        return None


def _atom(atom: str) -> str:
    if atom == ".":
        return atom
    if not atom.startswith("["):
        return re.escape(atom[-1])
    negation = "^" if atom.startswith("[^") else ""
    members = re.findall(_SET_MEMBER, atom[1 + len(negation) : -1])
    ranges = "".join(f"{re.escape(low)}-{re.escape(high or low)}" for low, high in members)
    return f"[{negation}{ranges}]"
