"""Packages and resolved activities as text, in the lines that a phone prints for them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from processes.framework.intent_filter import IntentFilter
from processes.framework.package_info import LAUNCH_MODES
from processes.framework.package_manager import (
    ENABLED_STATES,
    PackageDump,
    PackageUserState,
    ResolveInfo,
)

_PATTERN_NAMES = {"glob": "GLOB", "advanced": "ADVANCED"}


def resolve_info_lines(found: ResolveInfo, brief: bool) -> list[str]:
    info, application = found.activity, found.activity.application
    head = (
        f"priority={found.priority} preferredOrder=0 match={found.match:#x} specificIndex=-1 "
        f"isDefault={_java(found.is_default)}"
    )
    if brief:
        return [head, info.component.flatten_to_short_string()]
    mode = ("MULTIPLE", "SINGLE_TOP", "SINGLE_TASK", "SINGLE_INSTANCE", "SINGLE_INSTANCE_PER_TASK")
    return [
        head,
        "ActivityInfo:",
        f"  name={info.component.class_name}",
        f"  packageName={info.component.package}",
        f"  processName={info.process_name}",
        f"  enabled={_java(info.enabled)} exported={_java(info.exported)}",
        *([f"  permission={info.permission}"] if info.permission else []),
        f"  taskAffinity={_java(info.task_affinity)} targetActivity={_java(info.target_activity)}",
        f"  launchMode=LAUNCH_{mode[LAUNCH_MODES.index(info.launch_mode)]}",
        f"  configChanges={info.config_changes:#x}",
        "  ApplicationInfo:",
        f"    packageName={application.package}",
        f"    uid={application.uid}",
        f"    sourceDir={application.manifest_path}",
        f"    enabled={_java(application.enabled)} targetSdkVersion={application.target_sdk}",
    ]


def package_lines(dumps: list[PackageDump]) -> Iterator[str]:
    filters = (
        line
        for dump in dumps
        for activity in dump.parsed.activities
        for each in activity.filters
        for line in _filter_lines(
            f"{activity.info.component.flatten_to_short_string()} filter", each
        )
    )
    choices = (
        line
        for dump in dumps
        for each in dump.preferred
        for line in _filter_lines(
            f"{each.component.flatten_to_short_string()} user={each.user_id} "
            f"mMatch={each.match:#x} mAlways=true",
            each.filter,
        )
    )
    yield from _section("Activity Resolver Table:", filters)
    yield from _section("Preferred Activities:", choices)
    yield from _section("Packages:", (line for dump in dumps for line in _package(dump)))


def _java(value: object) -> str:
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _section(title: str, lines: Iterable[str]) -> list[str]:
    """Nothing, if there is nothing to put under the title."""
    body = [f"  {line}" for line in lines]
    return [title, *body] if body else []


def _filter_lines(title: str, shown: IntentFilter) -> list[str]:
    patterns = {"Ssp": shown.scheme_specific_parts, "Path": shown.paths}
    lines = [
        *(f'Action: "{action}"' for action in shown.actions),
        *(f'Category: "{category}"' for category in shown.categories),
        *(f'Scheme: "{scheme}"' for scheme in shown.schemes),
        *(f'Authority: "{host}": {port}' for host, port in shown.authorities),
        *(
            f'{label}: "PatternMatcher{{{_PATTERN_NAMES.get(kind, kind.upper())}: {text}}}"'
            for label, declared in patterns.items()
            for kind, text in declared
        ),
        *(f'StaticType: "{mime_type.removesuffix("/*")}"' for mime_type in shown.types),
        *([f"mPriority={shown.priority}"] if shown.priority else []),
        *(["AutoVerify=true"] if shown.auto_verify else []),
    ]
    return _section(title, lines)


def _package(dump: PackageDump) -> list[str]:
    parsed, application = dump.parsed, dump.parsed.application
    flags = {"SYSTEM": application.system, "DEBUGGABLE": application.debuggable}
    declared = (f"{name}: prot={level}" for name, level in parsed.permissions.items())
    lines = [
        f"appId={dump.app_id}",
        *([f"sharedUser={parsed.shared_user_id}"] if parsed.shared_user_id else []),
        f"resourcePath={application.manifest_path}",
        f"codePath={_java(application.code_path)}",
        f"targetSdk={application.target_sdk}",
        f"flags=[ {''.join(f'{name} ' for name, on in flags.items() if on)}]",
        *(
            [f"queriesPackages=[{', '.join(parsed.queries_packages)}]"]
            if parsed.queries_packages
            else []
        ),
        *_section("declared permissions:", declared),
        *_section("requested permissions:", parsed.uses_permissions),
        *_section("install permissions:", (f"{n}: granted=true" for n in dump.install_permissions)),
    ]
    for user_id, state in dump.users.items():
        lines += _user_lines(user_id, state, dump.runtime_permissions)
    return _section(f"Package [{application.package}]:", lines)


def _user_lines(user_id: int, state: PackageUserState, runtime: list[str]) -> list[str]:
    head = (
        f"User {user_id}: installed={_java(state.installed)} suspended={_java(state.suspended)} "
        f"stopped={_java(state.stopped)} notLaunched={_java(state.not_launched)} "
        f"enabled={ENABLED_STATES.index(state.enabled)} instant={_java(state.instant)}"
    )
    review = ", flags=[ REVIEW_REQUIRED ]" if state.review_required else ""
    grants = (f"{name}: granted={_java(name in state.granted)}{review}" for name in runtime)
    details = [
        *_section("runtime permissions:", grants),
        *_section("disabledComponents:", (k for k, on in state.components.items() if not on)),
        *_section("enabledComponents:", (k for k, on in state.components.items() if on)),
    ]
    return _section(head, details) or [head]
