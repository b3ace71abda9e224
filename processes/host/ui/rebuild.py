"""Commands that should bring a fresh device to the state in which a live one was found.

They are worked out from that state alone, so they are only a guess until a replay bears them out.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from processes.framework.intent import Intent
from processes.framework.package_info import InstallOptions, ParsedPackage
from processes.framework.package_manager import PackageDump
from processes.framework.snapshots import ActivitySnapshot, SystemSnapshot
from processes.framework.text import InputError
from processes.framework.uids import SHELL_UID
from processes.shell.context import ShellContext
from processes.shell.intent_args import format_intent
from processes.system_server.pm.parsing import parse_package

Words = list[str]

# What these did to a stack is already in its shape, and must not be done to it again.
_SPENT_FLAGS = (
    Intent.FLAG_ACTIVITY_BROUGHT_TO_FRONT
    | Intent.FLAG_ACTIVITY_CLEAR_TASK
    | Intent.FLAG_ACTIVITY_CLEAR_TOP
    | Intent.FLAG_ACTIVITY_FORWARD_RESULT
    | Intent.FLAG_ACTIVITY_PREVIOUS_IS_TOP
    | Intent.FLAG_ACTIVITY_REORDER_TO_FRONT
    | Intent.FLAG_ACTIVITY_SINGLE_TOP
)


def installed_apps(context: ShellContext) -> list[PackageDump]:
    # By package: all of a well-stocked device would not fit one transaction.
    names = [each.package for each in context.package.list_packages(0) if not each.system]
    return [dump for name in names for dump in context.package.dump_packages(name)]


def fits_a_line(words: Words) -> bool:
    """A scenario has no way to write a line break inside a word."""
    return not any("\n" in word or "\r" in word for word in words)


def install_command(installed: ParsedPackage) -> Words:
    """The device does not keep an install's options, so they are found by trying."""
    application = installed.application
    path = application.code_path or application.manifest_path
    problem = "it has changed since it was installed"
    for namespace in _namespaces(installed):
        application_id = (
            application.package if namespace not in (None, application.package) else None
        )
        try:
            parsed, _ = parse_package(path, InstallOptions(namespace, application_id))
        except InputError as error:
            problem = str(error)
            continue
        if _identity(parsed) == _identity(installed):
            options = {"--package": namespace, "--application-id": application_id}
            return ["install", path, *(w for k, v in options.items() if v for w in (k, v))]
    raise InputError(f"{application.package} cannot be installed again from {path}: {problem}")


def _namespaces(installed: ParsedPackage) -> list[str | None]:
    found: list[str | None] = [None, installed.application.package]
    for activity in installed.activities:
        parts = activity.info.component.class_name.split(".")
        found += [".".join(parts[:count]) for count in range(1, len(parts))]
    return list(dict.fromkeys(found))


def _identity(parsed: ParsedPackage) -> tuple[str, list[str]]:
    return parsed.application.package, [a.info.component.class_name for a in parsed.activities]


def setting_commands(context: ShellContext) -> list[Words]:
    return [
        ["settings", "put", namespace, key, value]
        for namespace in ("global", "secure", "system")
        for key, value in context.device.list_settings(namespace).items()
    ]


def stack_commands(snapshot: SystemSnapshot) -> Iterator[Words]:
    yield from [["rotate"]] * snapshot.rotation
    homes = {task.real_activity.package for task in snapshot.tasks if task.home}
    stacks = [task for task in snapshot.tasks if task.activities and not task.home]
    for task in reversed(stacks):
        yield _start_of_root(task.activities[0], homes)
        yield from map(_start_on_top, task.activities[1:])
    if stacks and snapshot.tasks[0].home:
        yield ["input", "keyevent", "HOME"]
    running = {package for process in snapshot.processes for package in process.packages}
    in_tasks = {each.component.package for task in stacks for each in task.activities}
    yield from (["am", "kill", package] for package in sorted(in_tasks - running))
    if not snapshot.awake:
        yield ["input", "keyevent", "SLEEP"]


def _start_of_root(root: ActivitySnapshot, homes: set[str]) -> Words:
    if root.launched_from_package in homes and Intent.CATEGORY_LAUNCHER in root.intent.categories:
        return ["tap", root.component.flatten_to_short_string()]
    if root.launched_from_uid == SHELL_UID:
        return ["am", "start", *_intent_words(root)]
    return ["notify", root.component.package, *_intent_words(root)]


def _start_on_top(activity: ActivitySnapshot) -> Words:
    if activity.launched_from_uid == SHELL_UID:
        return ["am", "start", *_intent_words(activity)]
    for_result = ["--for-result", str(activity.request_code)] if activity.result_to else []
    return ["act", "start", *_intent_words(activity), *for_result]


def _intent_words(activity: ActivitySnapshot) -> Words:
    """Less the extras that a command cannot spell."""
    intent = replace(activity.intent, flags=activity.intent.flags & ~_SPENT_FLAGS, extras={})
    if activity.component.simple_name == "ResolverActivity":
        intent.component = None  # The system put it there, and will again.
    for key, value in activity.intent.extras.items():
        with suppress(ValueError):
            if fits_a_line(format_intent(Intent(extras={key: value}))):
                intent.extras[key] = value
    return format_intent(intent)
