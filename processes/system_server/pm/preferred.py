"""The user's "always" choices (ComputerEngine.findPreferredActivityBody)."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from processes.framework import intent_matching as matching
from processes.framework.intent import ComponentName, Intent
from processes.framework.intent_filter import IntentFilter
from processes.framework.package_manager import PreferredActivity
from processes.system_server import storage
from processes.system_server.pm.candidates import Candidate, Search


class PreferredActivities:
    def __init__(self, home: Path | None) -> None:
        self._path = home and home / "preferred.json"
        self.choices = (self._path and storage.load(self._path, list[PreferredActivity])) or []
        self._unsaved = False

    def add(self, search: Search, chosen: Candidate, candidates: list[Candidate]) -> None:
        covered = _covering_filter(search.query, chosen)
        among = [each.info.component for each in candidates]
        component = chosen.info.component
        choice = PreferredActivity(search.user_id, component, covered, _best(candidates), among)
        others = [c for c in self.choices if (c.user_id, c.filter) != (search.user_id, covered)]
        self._commit([choice, *others])

    def find(self, search: Search, candidates: list[Candidate]) -> PreferredActivity | None:
        """The choice that covers the intent. It holds only while `newcomers` finds none."""
        components = {each.info.component for each in candidates}
        for choice in self.choices:
            if (
                choice.user_id == search.user_id
                and choice.component in components
                and choice.match == _best(candidates)
                and matching.match(choice.filter, search.query) > 0
            ):
                return choice
        return None

    def lapse(self, choice: PreferredActivity) -> None:
        """Drop a choice in the middle of a launch; `flush` stores that."""
        self.choices = [each for each in self.choices if each is not choice]
        self._unsaved = True

    def remove(self, unwanted: Callable[[PreferredActivity], bool]) -> int:
        kept = [choice for choice in self.choices if not unwanted(choice)]
        count = len(self.choices) - len(kept)
        if count:
            self._commit(kept)
        return count

    def flush(self) -> None:
        if self._unsaved:
            self._unsaved = False
            self._commit(self.choices)

    def _commit(self, choices: list[PreferredActivity]) -> None:
        if self._path:
            storage.save(self._path, choices)
        self.choices = choices


def newcomers(choice: PreferredActivity, candidates: list[Candidate]) -> list[ComponentName]:
    """The candidates that the user has not been asked about."""
    return [each.info.component for each in candidates if each.info.component not in choice.among]


def _best(candidates: list[Candidate]) -> int:
    return max(each.match for each in candidates) & matching.MATCH_CATEGORY_MASK


def _covering_filter(query: matching.Query, chosen: Candidate) -> IntentFilter:
    """The intent, widened to the host and path that the chosen activity declares."""
    covered = IntentFilter(
        actions=[query.action] if query.action else [],
        categories=sorted({*query.categories, Intent.CATEGORY_DEFAULT}),
        types=[query.type] if query.type else [],
    )
    data, declared = query.data, chosen.filter
    if data is None or not query.scheme or (query.type and query.scheme in matching.LOCAL_SCHEMES):
        return covered
    covered.schemes.append(query.scheme)
    if part := matching.find_pattern(declared.scheme_specific_parts, data.ssp):
        covered.scheme_specific_parts.append(part)
    if authority := matching.find_authority(declared.authorities, data):
        covered.authorities.append(authority)
    if path := matching.find_pattern(declared.paths, data.path):
        covered.paths.append(path)
    return covered
