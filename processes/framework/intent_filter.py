"""An <intent-filter>."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Pattern(NamedTuple):
    kind: str  # literal, prefix, suffix, glob (pathPattern) or advanced (pathAdvancedPattern)
    text: str  # as a phone sees it: the resource compiler's backslash escapes are undone


class Authority(NamedTuple):
    host: str
    port: int = -1


@dataclass(slots=True)
class IntentFilter:
    actions: list[str] = field(default_factory=list)
    categories: list[str] = field(default_factory=list)
    schemes: list[str] = field(default_factory=list)
    scheme_specific_parts: list[Pattern] = field(default_factory=list)
    authorities: list[Authority] = field(default_factory=list)
    paths: list[Pattern] = field(default_factory=list)
    types: list[str] = field(default_factory=list)
    priority: int = 0
    auto_verify: bool = False
    line: int = 0
