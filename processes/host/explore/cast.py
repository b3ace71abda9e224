"""Who takes part in a search.

Activities that the task rules cannot tell apart are one role, played by one of them. That is what
keeps a search of forty activities as small as one of four.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from processes.framework.intent import ComponentName, Intent
from processes.framework.intent_filter import IntentFilter
from processes.framework.intent_matching import Query, match
from processes.framework.package_info import (
    ActivityInfo,
    ApplicationInfo,
    ParsedActivity,
    ParsedPackage,
)
from processes.host.explore.links import REQUESTS, Route, sample

_MAX_AFFINITIES = 3  # that the intruder claims
_MAX_ENTRIES = 200  # each is matched against every filter of the app


class Role(NamedTuple):
    info: ActivityInfo
    alike: tuple[ActivityInfo, ...]  # all that it stands for, itself first


class Entry(NamedTuple):
    """A way in from another app."""

    role: Role
    route: Route
    intent: Intent
    lacks: str | None  # `exported` or `category`, if no other app can get through


@dataclass(slots=True)
class Cast:
    app: ParsedPackage
    icons: list[Role]
    screens: list[Role]  # what the app's own code is taken to start
    entries: list[Entry]
    mains: frozenset[ComponentName]  # the classes behind the icons
    other: ParsedPackage  # sends links, shares and requests
    intruder: ParsedPackage  # claims the app's affinities

    @property
    def package(self) -> str:
        return self.app.application.package

    def is_main(self, info: ActivityInfo) -> bool:
        return info.real_component in self.mains

    def on_stage(self) -> ParsedPackage:
        """The app with only the activities that play, which is quicker to install."""
        roles = [*self.icons, *self.screens, *(entry.role for entry in self.entries)]
        names = {name for info, _ in roles for name in (info.component, info.real_component)}
        playing = [each for each in self.app.activities if each.info.component in names]
        return replace(self.app, activities=playing)


def cast_of(app: ParsedPackage) -> Cast:
    package = app.application.package
    enabled = [each for each in app.activities if each.info.enabled and app.application.enabled]
    icons = [each.info for each in enabled if any(map(_is_icon, each.filters))]
    mains = frozenset(info.real_component for info in icons)
    usual = {info.task_affinity for info in icons} | {package, None}

    def sort_of(info: ActivityInfo) -> Hashable:
        main = info.real_component in mains
        return (
            main and info.real_component,
            "standard" if info.launch_mode == "singleTop" and not main else info.launch_mode,
            info.task_affinity if info.task_affinity in usual else "an affinity of its own",
            info.document_launch_mode,
            info.exclude_from_recents and info.launch_mode not in ("standard", "singleTop"),
            *(getattr(info, switch) for switch in _SWITCHES),
        )

    inner = [
        each.info
        for each in sorted(enabled, key=_unlikeliness)
        if _is_screen(each.info) and each.info.component not in mains
    ]
    affinities = dict.fromkeys([*(each.task_affinity for each in [*icons, *inner]), package])
    claimed = [each for each in affinities if can_be_claimed(each)]
    return Cast(
        app,
        icons=_roles(icons, lambda info: (sort_of(info), info.exported, info.permission)),
        screens=_roles(inner, sort_of),
        entries=_entries(enabled, package, sort_of),
        mains=mains,
        other=_stranger(package, "OtherApp", [None]),
        intruder=_stranger(package, "Intruder", claimed[:_MAX_AFFINITIES]),
    )


_SWITCHES = (
    "translucent",
    "no_history",
    "allow_task_reparenting",
    "clear_task_on_launch",
    "finish_on_task_launch",
    "relinquish_task_identity",
)


def _is_icon(accepts: IntentFilter) -> bool:
    return Intent.ACTION_MAIN in accepts.actions and Intent.CATEGORY_LAUNCHER in accepts.categories


def _is_screen(info: ActivityInfo) -> bool:
    """Not an alias, nor a doorway that is there for other apps."""
    return not (info.target_activity or info.no_display or (info.exported and is_passing(info)))


def _unlikeliness(activity: ParsedActivity) -> tuple[bool, ...]:
    """An activity that nobody else can start is the likeliest to be an ordinary screen."""
    info = activity.info
    answers = any(action in REQUESTS for each in activity.filters for action in each.actions)
    return info.exported, answers, is_passing(info), bool(activity.filters)


def _roles(infos: Iterable[ActivityInfo], key: Callable[[ActivityInfo], Hashable]) -> list[Role]:
    groups: dict[Hashable, list[ActivityInfo]] = {}
    for info in infos:
        groups.setdefault(key(info), []).append(info)
    return [Role(group[0], tuple(group)) for group in groups.values()]


def _entries(
    enabled: list[ParsedActivity], package: str, sort_of: Callable[[ActivityInfo], Hashable]
) -> list[Entry]:
    groups: dict[Hashable, list[Entry]] = {}
    for activity in enabled:
        for entry in _entries_of(activity, package):
            key = sort_of(activity.info), is_passing(activity.info), entry.route, entry.lacks
            groups.setdefault(key, []).append(entry)
    entries = []
    for first, *rest in list(groups.values())[:_MAX_ENTRIES]:
        info = first.role.info
        first = first._replace(role=Role(info, (info, *(each.role.info for each in rest))))
        takers = [each.info for each in enabled if _takes(each, first.intent)]
        if first.lacks and any(each.exported for each in takers):
            continue
        if not first.lacks and takers != [info]:
            first.intent.component = info.component  # as the chooser would send it
        entries.append(first)
    return sorted(entries, key=lambda entry: entry.route)


def _entries_of(activity: ParsedActivity, package: str) -> Iterable[Entry]:
    """One for each route, and one more if a filter of that route is closed."""
    info = activity.info
    found: dict[tuple[Route, str | None], Entry] = {}
    for accepts in activity.filters:
        if info.permission or not (offer := sample(accepts, package)):
            continue
        route, intent = offer
        if not f"{intent.action}{intent.data}{intent.type}".isprintable():
            continue  # no line of a scenario could hold it
        if not info.exported:
            lacks, wanted = "exported", Intent.CATEGORY_BROWSABLE in intent.categories
        elif Intent.CATEGORY_DEFAULT in accepts.categories or route is Route.REQUEST:
            lacks, wanted = None, route is not Route.ACTION and not info.no_display
        else:
            lacks, wanted = "category", not _is_icon(accepts)
        if wanted:
            found.setdefault((route, lacks), Entry(Role(info, (info,)), route, intent, lacks))
    return found.values()


def _takes(activity: ParsedActivity, intent: Intent) -> bool:
    query = Query.of(intent)
    return any(
        Intent.CATEGORY_DEFAULT in accepts.categories and match(accepts, query) > 0
        for accepts in activity.filters
    )


def _stranger(beside: str, name: str, affinities: Sequence[str | None]) -> ParsedPackage:
    """An app with an icon for each affinity; None is its own."""
    package = f"com.example.{name.lower()}"
    package += "2" * (package == beside)
    application = ApplicationInfo(package, package, manifest_path=f"{package}.xml")
    icon = IntentFilter([Intent.ACTION_MAIN], [Intent.CATEGORY_LAUNCHER])
    activities = []
    for number, affinity in enumerate(affinities, 1):
        component = ComponentName(package, f"{package}.{name}{number if number > 1 else ''}")
        info = ActivityInfo(component, application, package, affinity or package, exported=True)
        activities.append(ParsedActivity(info, [icon]))
    return ParsedPackage(application, activities)


def name_of(info: ActivityInfo) -> str:
    return info.real_component.simple_name


def is_passing(info: ActivityInfo) -> bool:
    """Whether it is declared as something that the user passes through."""
    return info.translucent or info.no_history or info.exclude_from_recents


def can_be_claimed(affinity: str | None) -> bool:
    """No other app's manifest can spell the `package:name` that `:name` stands for."""
    return affinity is not None and ":" not in affinity
