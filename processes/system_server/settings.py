"""The settings provider's three tables."""

from __future__ import annotations

import re
from pathlib import Path

from binderlite import IllegalArgumentException
from processes.framework.suggest import did_you_mean
from processes.system_server import storage

NAMESPACES = ("global", "secure", "system")
MAX_LENGTH = 32768  # of a key or a value, as SettingsState has it
_COUNTS = {("global", "max_cached_processes")}


class Settings:
    def __init__(self, home: Path | None) -> None:
        """With no home, nothing is stored."""
        self._path = home and home / "settings.json"
        stored = self._path and storage.load(self._path, dict[str, dict[str, str]])
        self._tables = {name: (stored or {}).get(name, {}) for name in NAMESPACES}

    def get(self, namespace: str, key: str) -> str | None:
        return self._table(namespace).get(key)

    def put(self, namespace: str, key: str, value: str | None) -> None:
        """None deletes. If it cannot be stored, nothing changes."""
        if max(len(key), len(value or "")) > MAX_LENGTH:
            raise IllegalArgumentException(
                f"A setting's name and value may each have at most {MAX_LENGTH} characters"
            )
        if (namespace, key) in _COUNTS and value and not re.fullmatch(r"[0-9]{1,9}", value):
            raise IllegalArgumentException(f"{key} takes a whole number, not '{value}'")
        table = self.list(namespace)
        if table.get(key) == value:
            return
        if value is None:
            del table[key]
        else:
            table[key] = value
        tables = {**self._tables, namespace: table}
        if self._path:
            storage.save(self._path, tables)
        self._tables = tables

    def list(self, namespace: str) -> dict[str, str]:
        return dict(sorted(self._table(namespace).items()))

    def _table(self, namespace: str) -> dict[str, str]:
        if namespace not in self._tables:
            raise IllegalArgumentException(
                f"Invalid namespace '{namespace}'{did_you_mean(namespace, NAMESPACES)}"
            )
        return self._tables[namespace]
