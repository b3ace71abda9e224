"""IntentFirewall's XML, read into rules.

A rule applies to a start that passes one of its <intent-filter>s or names one of its
<component-filter>s. It then acts if all its other children, the conditions, hold.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from processes.framework import pattern_matcher
from processes.framework.intent import ComponentName, Intent
from processes.framework.intent_filter import Authority, IntentFilter, Pattern
from processes.framework.intent_matching import Query, is_indexed_for, match
from processes.framework.package_info import ActivityInfo
from processes.framework.suggest import did_you_mean
from processes.framework.text import InputError, decode_text
from processes.framework.uids import ROOT_UID, SYSTEM_UID, app_id_of
from processes.system_server.pm.manager import PackageManager
from processes.system_server.pm.parsing.xml_tree import Element, parse_xml


class Start(NamedTuple):
    """What a rule can look at."""

    intent: Intent
    query: Query
    caller_uid: int
    target: ActivityInfo
    pm: PackageManager

    @property
    def from_system(self) -> bool:
        if app_id_of(self.caller_uid) in (ROOT_UID, SYSTEM_UID):
            return True
        return any(each.system for each in self.pm.packages.for_uid(self.caller_uid))

    @property
    def from_same_app(self) -> bool:
        return app_id_of(self.caller_uid) == app_id_of(self.target.application.uid)


Condition = Callable[[Start], bool]


@dataclass(slots=True)
class Rule:
    line: int
    block: bool
    log: bool
    filters: list[IntentFilter] = field(default_factory=list)
    components: list[ComponentName] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)

    def matches(self, start: Start) -> bool:
        applies = start.target.component in self.components or any(
            is_indexed_for(each, start.query) and match(each, start.query) > 0
            for each in self.filters
        )
        return applies and all(condition(start) for condition in self.conditions)


_TEXTS: dict[str, Callable[[Start], str | None]] = {
    "action": lambda start: start.intent.action,
    "component": lambda start: start.target.component.flatten_to_string(),
    "component-name": lambda start: start.target.component.class_name,
    "component-package": lambda start: start.target.component.package,
    "data": lambda start: start.intent.data,
    "host": lambda start: start.query.data.host if start.query.data else None,
    "mime-type": lambda start: start.intent.type,
    "path": lambda start: start.query.data.path if start.query.data else None,
    "scheme": lambda start: start.query.scheme or None,
    "scheme-specific-part": lambda start: start.query.data.ssp if start.query.data else None,
}
_COMPARISONS: dict[str, Callable[[str, str], bool]] = {
    "equals": lambda text, wanted: text == wanted,
    "startsWith": str.startswith,
    "contains": lambda text, wanted: wanted in text,
    "pattern": lambda text, wanted: pattern_matcher.matches(Pattern("glob", wanted), text),
    "regex": lambda text, wanted: re.fullmatch(wanted, text) is not None,
}
_SENDERS: dict[str, Condition] = {
    "signature": lambda start: start.from_same_app,
    "system": lambda start: start.from_system,
    "system|signature": lambda start: start.from_system or start.from_same_app,
    "userId": lambda start: (
        start.from_same_app or app_id_of(start.caller_uid) in (ROOT_UID, SYSTEM_UID)
    ),
}
_NAMED: dict[str, Callable[[Start, str], bool]] = {
    "category": lambda start, name: name in start.intent.categories,
    "sender-package": lambda start, name: name in start.pm.packages_for_uid(start.caller_uid),
    "sender-permission": lambda start, name: (
        start.from_same_app or start.pm.check_permission(name, start.caller_uid)
    ),
}
_CONDITION_TAGS = (*_TEXTS, *_NAMED, "and", "or", "not", "port", "sender")
_PATTERN_KINDS = {
    "literal": "literal",
    "prefix": "prefix",
    "suffix": "suffix",
    "sglob": "glob",
    "aglob": "advanced",
}


def read_rules(name: str, data: bytes) -> list[Rule]:
    """The file's <activity> rules. Raises InputError, with the line, for any mistake."""
    return _Reader(name).rules(parse_xml(name, decode_text(data)))


class _Reader:
    def __init__(self, name: str) -> None:
        self._name = name

    def rules(self, root: Element) -> list[Rule]:
        if root.tag != "rules":
            self._refuse(root, f"the root is <{root.tag}>, not <rules>")
        for child in root.children:
            if child.tag not in (kinds := ("activity", "broadcast", "service")):
                self._unknown(child, kinds)
        return [self._rule(child) for child in root.children if child.tag == "activity"]

    def _rule(self, element: Element) -> Rule:
        rule = Rule(element.line, self._flag(element, "block"), self._flag(element, "log"))
        for child in element.children:
            if child.tag == "intent-filter":
                rule.filters.append(self._intent_filter(child))
            elif child.tag == "component-filter":
                name = self._required(child, "name")
                component = ComponentName.unflatten_from_string(name)
                if component is None:
                    self._refuse(child, f"Invalid component name: {name}; write PACKAGE/.Class")
                rule.components.append(component)
            else:
                rule.conditions.append(self._condition(child, "intent-filter", "component-filter"))
        return rule

    def _intent_filter(self, element: Element) -> IntentFilter:
        """In the form in which Android stores a filter, which is not a manifest's."""
        result = IntentFilter()
        names = {"action": result.actions, "cat": result.categories, "scheme": result.schemes}
        names |= {"type": result.types, "staticType": result.types}
        patterns = {"ssp": result.scheme_specific_parts, "path": result.paths}
        for child in element.children:
            if child.tag in names:
                names[child.tag].append(self._required(child, "name"))
            elif child.tag in patterns:
                key = self._one_attribute(child, _PATTERN_KINDS) or "literal"
                patterns[child.tag].append(Pattern(_PATTERN_KINDS[key], self._required(child, key)))
            elif child.tag == "auth":
                host = self._required(child, "host")
                result.authorities.append(Authority(host, self._number(child, "port", -1)))
            else:
                self._unknown(child, (*names, *patterns, "auth"))
        return result

    def _condition(self, element: Element, *other_tags: str) -> Condition:
        tag = element.tag
        if tag in _TEXTS:
            return self._text_condition(element)
        if tag in _NAMED:
            name = self._required(element, "name")
            return lambda start: _NAMED[tag](start, name)
        if tag == "port":
            return self._port_condition(element)
        if tag == "sender":
            kind = self._required(element, "type")
            if kind not in _SENDERS:
                hint = did_you_mean(kind, _SENDERS)
                self._refuse(element, f"Invalid type attribute for <sender>: {kind}{hint}")
            return _SENDERS[kind]
        if tag not in _CONDITION_TAGS:
            self._unknown(element, (*_CONDITION_TAGS, *other_tags))
        parts = [self._condition(child) for child in element.children]
        if tag != "not":
            combine = all if tag == "and" else any
            return lambda start: combine(part(start) for part in parts)
        if len(parts) != 1:
            self._refuse(element, "<not> must hold exactly one condition")
        return lambda start: not parts[0](start)

    def _text_condition(self, element: Element) -> Condition:
        text_of = _TEXTS[element.tag]
        key = self._one_attribute(element, (*_COMPARISONS, "isNull"))
        if key is None or key == "isNull":
            absent = self._flag(element, "isNull")
            return lambda start: (text_of(start) is None) == absent
        wanted, compare = element.attributes[key], _COMPARISONS[key]
        try:
            compare("", wanted)
        except (re.error, OverflowError, RecursionError) as error:
            self._refuse(element, f"bad regex {wanted[:80]!r}: {error}")
        return lambda start: (text := text_of(start)) is not None and compare(text, wanted)

    def _port_condition(self, element: Element) -> Condition:
        given = element.attributes.keys()
        if "equals" in given and given & {"min", "max"}:
            self._refuse(element, "<port> takes equals, or min and max, but not both")
        low = self._number(element, "equals" if "equals" in given else "min", 0)
        high = self._number(element, "equals" if "equals" in given else "max", 2**31)
        return lambda start: start.query.data is not None and low <= start.query.data.port <= high

    def _one_attribute(self, element: Element, known: Iterable[str]) -> str | None:
        for key in element.attributes:
            if key not in known:
                self._refuse(element, f"<{element.tag}> has no {key}{did_you_mean(key, known)}")
        if len(element.attributes) > 1:
            self._refuse(element, f"<{element.tag}> takes one of {', '.join(element.attributes)}")
        return next(iter(element.attributes), None)

    def _required(self, element: Element, key: str) -> str:
        if key not in element.attributes:
            self._refuse(element, f"<{element.tag}> needs a {key} attribute, with no prefix")
        return element.attributes[key]

    def _flag(self, element: Element, key: str) -> bool:
        text = element.attributes.get(key, "false")
        if text.lower() not in ("true", "false"):
            self._refuse(element, f'{key}="{text[:80]}" must be true or false')
        return text.lower() == "true"

    def _number(self, element: Element, key: str, default: int) -> int:
        text = element.attributes.get(key)
        if text is not None and not re.fullmatch("[0-9]{1,9}", text):
            self._refuse(element, f'Invalid port value: {key}="{text[:80]}"')
        return default if text is None else int(text)

    def _unknown(self, element: Element, known: Iterable[str]) -> NoReturn:
        names = list(known)
        hint = did_you_mean(element.tag, names) or f"; expected one of {', '.join(names)}"
        self._refuse(element, f"unknown element <{element.tag[:80]}>{hint}")

    def _refuse(self, element: Element, problem: str) -> NoReturn:
        raise InputError(f"{self._name}:{element.line}: {problem}")
