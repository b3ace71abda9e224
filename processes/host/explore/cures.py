"""Manifest changes that might end a finding. None is offered until a search has borne it out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from processes.framework.intent import ComponentName, Intent
from processes.framework.package_info import ActivityInfo, ParsedActivity, ParsedPackage
from processes.host.explore.cast import Cast, Role, can_be_claimed, cast_of
from processes.host.explore.hazards import Kind
from processes.host.explore.manifest import field_of
from processes.host.explore.search import Reach
from processes.host.explore.sightings import Cause, Survey, Witness, recurs, survey
from processes.host.explore.wording import listing

_DEPTH = 3  # with the probes after it, enough for all but the longest findings
_WORK = 600  # for one search
_WORK_IN_ALL = 1500  # past this, a search gets the least
_LEAST_WORK = 200
_OPENINGS: dict[str, str | bool] = {
    "category": Intent.CATEGORY_DEFAULT,
    "exported": True,
    "permission": "",
}


class Change(NamedTuple):
    attribute: str
    value: str | bool
    targets: tuple[ComponentName, ...]
    on_application: bool = False  # for taskAffinity; the targets are those that set their own

    def __str__(self) -> str:
        where = listing(["<application>"] * self.on_application + _names(self.targets))
        if self.attribute == "category":
            return f'add <category android:name="{self.value}" /> to the filters of {where}'
        value = str(self.value).lower() if isinstance(self.value, bool) else self.value
        return f'set android:{self.attribute}="{value}" on {where}'

    def touches(self, info: ActivityInfo) -> bool:
        names = info.component, info.real_component
        inherits = self.on_application and can_be_claimed(info.task_affinity)
        return inherits or any(name in self.targets for name in names)

    def applied_to(self, app: ParsedPackage) -> ParsedPackage:
        return replace(app, activities=[self._changed(each) for each in app.activities])

    def _changed(self, activity: ParsedActivity) -> ParsedActivity:
        info = activity.info
        if not self.touches(info):
            return activity
        if self.attribute == "category":
            added = [str(self.value)]
            filters = [replace(f, categories=f.categories + added) for f in activity.filters]
            return ParsedActivity(info, filters)
        fields: dict[str, Any] = {
            field_of(self.attribute): None if self.value == "" else self.value
        }
        return ParsedActivity(replace(info, **fields), activity.filters)


class Cure(NamedTuple):
    change: Change
    reach: Reach
    also_ends: list[Cause]
    brings: list[Witness]  # findings that the app did not have before


class Doctor:
    """Tries changes on one app. A change that suits several findings is searched once."""

    def __init__(self, cast: Cast, found: Survey, on_progress: Callable[[str], None]) -> None:
        self._cast, self._found, self._on_progress = cast, found, on_progress
        self._tried: dict[Change, Survey] = {}
        self._work = 0

    def cure(self, causes: Sequence[Cause]) -> Cure | None:
        """The first change that ends them all with no side effect, else the one with the fewest."""
        cures = []
        for change in _changes(self._cast, causes[0], self._found.witnesses[causes[0]]):
            if cure := self._try(change, causes):
                cures.append(cure)
                if not cure.brings:
                    break
        return min(cures, key=lambda each: len(each.brings), default=None)

    def _try(self, change: Change, causes: Sequence[Cause]) -> Cure | None:
        """A search may stop short of a long finding, so each one's own path is played too."""
        before = self._found.witnesses
        cast = cast_of(change.applied_to(self._cast.app))
        if any(recurs(cast, before[each].sighting) for each in causes):
            return None
        after = self._search(change, cast, causes)
        if any(each in after.witnesses for each in causes):
            return None
        touched = [each for each in before if all(map(change.touches, before[each].blamed))]
        gone = [each for each in touched if each not in (*causes, *after.witnesses)]
        return Cure(
            change,
            after.reaches[0],
            also_ends=[each for each in gone if not recurs(cast, before[each].sighting)],
            brings=[witness for each, witness in after.witnesses.items() if each not in before],
        )

    def _search(self, change: Change, cast: Cast, causes: Sequence[Cause]) -> Survey:
        def spoils(cause: Cause) -> bool:
            return cause in causes or cause not in self._found.witnesses

        if change not in self._tried:
            self._on_progress(f"searching again: {change}")
            work = max(_LEAST_WORK, min(_WORK, _WORK_IN_ALL - self._work))
            after = survey(_focused(cast, change), _DEPTH, lambda _: work, is_enough=spoils)
            self._tried[change] = after
            self._work += sum(reach.commands for reach in after.reaches)
        return self._tried[change]


def _focused(cast: Cast, change: Change) -> Cast:
    """A change to inner screens is searched among them, the icons and one ordinary screen."""
    if any(change.touches(role.info) for role in cast.icons):
        return cast

    def changed(role: Role) -> bool:
        return any(map(change.touches, role.alike))

    screens = [role for place, role in enumerate(cast.screens) if not place or changed(role)]
    entries = [entry for entry in cast.entries if changed(entry.role)]
    return replace(cast, screens=screens, entries=entries)


def _changes(cast: Cast, cause: Cause, witness: Witness) -> Iterator[Change]:
    """The mildest first."""
    kind, attribute = cause.kind, cause.attribute
    if kind is Kind.UNREACHABLE:
        value = _OPENINGS[attribute]
        yield Change(attribute, value, tuple(info.component for info in witness.blamed))
        return
    targets = tuple(info.real_component for info in witness.blamed)
    if kind is Kind.TASK_HIJACK:
        infos = [each.info for each in cast.app.activities]
        own = tuple(info.component for info in infos if _sets_its_affinity(info))
        yield Change(attribute, "", own, on_application=True)
    elif attribute == "taskAffinity":
        icon = cast.icons[0].info.task_affinity
        yield Change(attribute, cast.package if cause.of_main else icon or cast.package, targets)
        if started := [move.role for move in witness.sighting.path if move.role and move.assumes]:
            yield Change("launchMode", "singleTop", (started[0].info.real_component,))
    elif attribute == "launchMode":
        yield Change(attribute, "singleTop", targets)
        if kind in (Kind.LINK_IN_SENDER, Kind.SECOND_ROOT):
            yield Change(attribute, "singleTask", targets)
    else:
        yield Change(attribute, False, targets)


def _sets_its_affinity(info: ActivityInfo) -> bool:
    if info.target_activity or not can_be_claimed(info.task_affinity):
        return False
    if line := info.attribute_lines.get("taskAffinity"):
        return line >= info.line  # else it is <application>'s
    return info.task_affinity != info.component.package


def _names(components: tuple[ComponentName, ...]) -> list[str]:
    return [each.simple_name for each in components]
