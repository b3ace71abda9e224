"""IntentFirewall: the device owner's rules against starts. They lie in the home's `ifw` folder."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

from binderlite import IllegalArgumentException
from processes.framework.intent import Intent
from processes.framework.intent_matching import Query
from processes.framework.package_info import ActivityInfo
from processes.framework.recorder import Recorder
from processes.framework.suggest import did_you_mean
from processes.framework.text import InputError, format_size, read_bytes
from processes.system_server import storage
from processes.system_server.pm.manager import PackageManager

# Most devices have no rules, so their reader is imported on use and costs a boot nothing.
if TYPE_CHECKING:
    from processes.system_server.am.firewall_rules import Rule, Start

MAX_RULES_BYTES = 1 << 20
_TAG = "IntentFirewall"
_TYPE_ACTIVITY = 0


class IntentFirewall:
    def __init__(
        self, home: Path | None, package_manager: PackageManager, recorder: Recorder
    ) -> None:
        self._folder = home and home / "ifw"
        self._pm = package_manager
        self._recorder = recorder
        self._files: dict[str, list[Rule]] = {}
        for path in sorted(self._folder.glob("*.xml")) if self._folder else ():
            try:
                self._take(path.name, _read(str(path), read_bytes(path, limit=MAX_RULES_BYTES)))
            except InputError as error:
                # As on a phone, where people put these files in place by hand.
                self._files[path.name] = []
                recorder.log("E", _TAG, f"Error reading intent firewall rules from {error}")

    @property
    def empty(self) -> bool:
        return not self._files

    def set_rules(self, name: str, data: bytes | None) -> int:
        """Store a rules file, or with None drop it. Returns its count of <activity> rules."""
        if not re.fullmatch(r"\w[\w. -]{0,59}", name):
            raise IllegalArgumentException(
                f"{name[:80]!r} cannot name a rules file: use up to 60 letters, digits and .-_"
            )
        name = name.removesuffix(".xml") + ".xml"
        if data is None:
            return self._drop(name)
        if len(data) > MAX_RULES_BYTES:
            limit = format_size(MAX_RULES_BYTES)
            raise IllegalArgumentException(f"{name}: larger than the limit of {limit}")
        try:
            rules = _read(name, data)
        except InputError as error:
            raise IllegalArgumentException(str(error)) from None
        if self._folder:
            storage.write_atomically(self._folder / name, data)
        self._take(name, rules)
        return len(rules)

    def check_start_activity(
        self, intent: Intent, caller_uid: int, info: ActivityInfo
    ) -> str | None:
        """None lets the start through; else the reason why it is blocked."""
        if self.empty:
            return None
        from processes.system_server.am.firewall_rules import Start

        start = Start(intent, Query.of(intent), caller_uid, info, self._pm)
        matched = [
            (name, rule)
            for name, rules in self._files.items()
            for rule in rules
            if rule.matches(start)
        ]
        if any(rule.log for _, rule in matched):
            self._log_match(start)
        for name, rule in matched:
            if rule.block:
                return (
                    f'The IntentFirewall rule with block="true" at {name}:{rule.line} stops '
                    f"{info.component.simple_name}, and the caller is not told; `am firewall "
                    f"remove {name}` would let it through (IntentFirewall.checkStartActivity)."
                )
        return None

    def _take(self, name: str, rules: list[Rule]) -> None:
        self._files[name] = rules
        for rule in rules:
            if not (rule.filters or rule.components):
                problem = "has no <intent-filter> or <component-filter>, so it never applies"
                self._recorder.log("W", _TAG, f"The rule at {name}:{rule.line} {problem}")

    def _drop(self, name: str) -> int:
        if name not in self._files:
            hint = did_you_mean(name, self._files)
            raise IllegalArgumentException(f"The firewall has no rules file {name}{hint}")
        if self._folder:
            storage.delete(self._folder / name)
        return len(self._files.pop(name))

    def _log_match(self, start: Start) -> None:
        intent, packages = start.intent, self._pm.packages_for_uid(start.caller_uid)
        texts = (",".join(packages), intent.action, intent.type, intent.data)
        self._recorder.event(
            "ifw_intent_matched",
            _TYPE_ACTIVITY,
            start.target.component.flatten_to_short_string(),
            start.caller_uid,
            len(packages),
            *(text or "NULL" for text in texts),
            intent.flags,
        )


def _read(name: str, data: bytes) -> list[Rule]:
    from processes.system_server.am.firewall_rules import read_rules

    return read_rules(name, data)
