"""The sentences with which the resolver gives its reasons."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from processes.framework.intent import ComponentName
from processes.framework.intent_filter import IntentFilter
from processes.framework.intent_matching import is_indexed_for
from processes.framework.package_info import ActivityInfo
from processes.framework.suggest import did_you_mean, nearest
from processes.system_server.pm.candidates import Candidate, Search
from processes.system_server.pm.filter_gaps import ACTION, PATH, Gap, find_gaps, listed
from processes.system_server.pm.packages import Packages, PackageSetting

Obstacle = Callable[[PackageSetting, ActivityInfo, Search], "str | None"]


class _Miss(NamedTuple):
    distance: int
    setting: PackageSetting
    info: ActivityInfo
    filter: IntentFilter
    gaps: list[Gap]


def name(info: ActivityInfo) -> str:
    return f"{info.component.flatten_to_short_string()} ({info.where()})"


def filter_of(info: ActivityInfo, intent_filter: IntentFilter) -> str:
    return f"The filter of {_place(info, intent_filter)}"


def _place(info: ActivityInfo, intent_filter: IntentFilter) -> str:
    where = info.where()
    if intent_filter.line:
        where = f"{where.rpartition(':')[0] or where}:{intent_filter.line}"
    return f"{info.component.flatten_to_short_string()} ({where})"


def winner(found: list[Candidate]) -> str:
    best = found[0]
    subject = filter_of(best.info, best.filter)
    if len(found) == 1:
        return f"{subject} takes the intent, and no other activity is left to choose from"
    second = found[1]
    if best.priority != second.priority:
        edge = f"its priority {best.priority} beats {second.priority}"
    else:
        edge = "it has CATEGORY_DEFAULT"
    return f"{subject} wins over {second.info.component.simple_name}'s: {edge}"


def tie(found: list[Candidate], source: str) -> list[str]:
    equals = [each for each in found if each.rank == found[0].rank]
    names = listed(_place(each.info, each.filter) for each in equals)
    why = [
        f"{len(equals)} activities match at one priority, so the user is asked: {names} {source}."
    ]
    why += [
        f'android:priority="{each.filter.priority}" of {each.info.component.simple_name} counts as '
        "0: only system apps may go higher (ComponentResolver.adjustPriority)."
        for each in equals
        if each.filter.priority > each.priority
    ][:1]
    return why


def no_match(packages: Packages, search: Search, obstacle: Obstacle) -> list[str]:
    """That nothing takes the intent, then the nearest filters and what each lacks."""
    query, package = search.query, search.intent.package
    subject = "intent's selector" if search.intent.selector else "intent"
    scope = "" if package is None else f" of {package}"
    why = [f"No activity{scope} takes the {subject} (IntentResolver.queryIntent)."]
    if package is not None and packages.get(package) is None:
        return [*why, _no_package(packages, package)]
    if package is None and query.action is None and query.type is None and not query.scheme:
        return [*why, "It has no component, action, type or URI scheme to look one up by."]
    misses = _misses(packages, search)
    if not misses:
        wanted = f"action {query.action}" if query.action else "its data"
        return [*why, f"No installed package has an <intent-filter> for {wanted}."]
    # Of the filters that are as near as any, the first of each activity.
    closest: dict[ComponentName, _Miss] = {}
    for miss in misses:
        if miss.distance == misses[0].distance:
            closest.setdefault(miss.info.component, miss)
    for lead, miss in zip(("Nearest is", "As near is"), closest.values(), strict=False):
        why.append(f"{lead} {_verdict(miss, obstacle(miss.setting, miss.info, search))}.")
    return why


def _verdict(miss: _Miss, obstacle: str | None) -> str:
    subject = f"the filter of {_place(miss.info, miss.filter)}"
    if not miss.gaps:
        return f"{subject}, which matches, but {obstacle}"
    lacks = "; ".join(gap.text for gap in miss.gaps)
    return f"{subject}: {lacks} (IntentFilter.match){f'; also, {obstacle}' if obstacle else ''}"


def _misses(packages: Packages, search: Search) -> list[_Miss]:
    """Nearest first. Filters that have nothing in common with the intent are left out."""
    query, package, misses = search.query, search.intent.package, []
    for setting in packages:
        for activity in setting.parsed.activities:
            for intent_filter in activity.filters:
                gaps = find_gaps(intent_filter, query, search.default_only)
                if package is not None and package != setting.name:
                    gaps.append(Gap(PATH + 1, f"the intent is limited to package {package}"))
                if not gaps and package is None and not is_indexed_for(intent_filter, query):
                    gaps.append(Gap(PATH, "the intent needs an action, or a fuller type or URI"))
                distance = sum(gap.distance for gap in gaps)
                has_data = query.data is not None or query.type is not None
                other_action = any(gap.distance == ACTION for gap in gaps)
                related = (has_data and distance <= ACTION + PATH) or package == setting.name
                if related or not other_action:
                    misses.append(_Miss(distance, setting, activity.info, intent_filter, gaps))
    return sorted(misses, key=lambda miss: miss.distance)


def undeclared(packages: Packages, component: ComponentName) -> str:
    setting = packages.get(component.package)
    if setting is None:
        return _no_package(packages, component.package)
    declared = [activity.info.component for activity in setting.parsed.activities]
    by_name = {each.simple_name: each.flatten_to_short_string() for each in declared}
    simple = component.simple_name
    meant = simple if simple in by_name else nearest(simple, list(by_name))
    ending = f"; did you mean {by_name[meant]}?" if meant else "."
    manifest = setting.parsed.application.manifest_path.rpartition("/")[2] or "its manifest"
    return (
        f"{component.package} has no <activity> named {component.class_name} in {manifest} "
        f"(ComputerEngine.getActivityInfo){ending}"
    )


def _no_package(packages: Packages, package: str) -> str:
    hint = did_you_mean(package, [setting.name for setting in packages])
    return f"Package {package} is not installed{hint or '.'}"


def not_installed(setting: PackageSetting, user_id: int) -> str:
    if setting.instant_offer:
        return f"{setting.name} is only offered as an instant app, which a link installs"
    cure = f"`pm install-existing --user {user_id} {setting.name}`"
    return f"{setting.name} is not installed for user {user_id}, as {cure} would have it"


def disabled(setting: PackageSetting, info: ActivityInfo, user_id: int) -> str:
    state = setting.state(user_id)
    if not setting.is_enabled(user_id):
        target, cause = setting.name, f"its package's state is {state.enabled}"
        if state.enabled == "default":
            cause = 'its <application> has android:enabled="false"'
    else:
        target, cause = info.component.flatten_to_short_string(), "it has been disabled"
        if info.component.class_name not in state.components:
            cause = f'it has android:enabled="false" ({info.where("enabled")})'
    user = f"--user {user_id} " if user_id else ""
    return f"{cause}; `pm enable {user}{target}` turns it on (PackageUserStateUtils.isEnabled)"


def invisible(info: ActivityInfo, for_start: bool) -> str:
    unexported = f"it is not exported ({info.where('exported')}), and " if for_start else ""
    return (
        f"{unexported}the caller cannot see its package without <queries><package "
        f'android:name="{info.component.package}"/></queries> '
        "(AppsFilterBase.shouldFilterApplication)"
    )


def not_exported(info: ActivityInfo) -> str:
    return (
        f"the activity is not exported ({info.where('exported')}), and from targetSdkVersion 34 "
        "only an intent that names a package or component reaches such an activity, even from its "
        "own app (ResolveIntentHelper.filterNonExportedComponents)"
    )
