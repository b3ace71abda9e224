"""The device's history of commands, as a scenario.

Nothing is saved unseen. The commands are replayed on a fresh device, and each expectation is one
that held there, so the file passes. Where the replay strays from what the live device did, the
file and the user are told.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from processes.framework.package_info import InstallOptions, ParsedPackage
from processes.framework.snapshots import CommandRecord
from processes.host.device import Device
from processes.host.scenario.expectations import CORE_CALLBACKS, format_tasks, parse_expectation
from processes.host.ui.queries import commands_after, installed_apps
from processes.shell.context import ShellContext
from processes.shell.errors import CommandError, UsageError, excerpt
from processes.shell.kill import RUNTIME
from processes.shell.step import Step, TaskState, simple_name, task_states
from processes.shell.words import split_words

_WRONG_USAGE = 2
_SECOND = 10**9


class Saved(NamedTuple):
    text: str
    warning: str


class _Line(NamedTuple):
    words: list[str]
    status: int = 0  # on the live device
    tasks: str | None = None  # there, afterwards


class _Session(NamedTuple):
    api: int
    apps: list[ParsedPackage]
    settings: list[list[str]]  # namespace, key, value
    commands: list[CommandRecord]
    tasks: str  # now


def save(context: ShellContext) -> Saved:
    session = _read_session(context)
    if not session.commands:
        raise CommandError("There is nothing to save yet: tap an icon or start an activity")
    plain, thorough = _script(session, thorough=False), _script(session, thorough=True)
    saved = _replay(session, plain)
    if saved.warning and thorough != plain and not (second := _replay(session, thorough)).warning:
        return second
    return saved


def _read_session(context: ShellContext) -> _Session:
    device = context.device
    tasks = format_tasks(task_states(device.settle(-1).tasks))
    settings = [
        [namespace, key, value]
        for namespace in ("global", "secure", "system")
        for key, value in device.list_settings(namespace).items()
    ]
    commands = [*filter(_is_worth_replaying, commands_after(context, 0))]
    return _Session(context.behaviour.api, installed_apps(context), settings, commands, tasks)


def _is_worth_replaying(record: CommandRecord) -> bool:
    began_this_runtime = record.words[0] == "kill" and record.words[-1] in RUNTIME
    ran_alongside = record.words[:2] == ["am", "monitor"]
    return record.status != _WRONG_USAGE and not (began_this_runtime or ran_alongside)


def _script(session: _Session, *, thorough: bool) -> list[_Line]:
    """A thorough one also has the apps that were never seen, and the pauses between commands."""
    commands = session.commands
    lines = [_Line(_install(app)) for app in session.apps if _is_needed(app, commands, thorough)]
    lines += [
        _Line(["settings", "put", *setting])
        for setting in session.settings
        if not any("settings" in each.words and setting[1] in each.words for each in commands)
    ]
    for before, record in zip([commands[0], *commands], commands, strict=False):
        if thorough and (pause := (record.time_ns - before.time_ns) // _SECOND):
            lines.append(_Line(["wait", f"{pause}s"]))
        lines.append(_Line(record.words, record.status, format_tasks(task_states(record.tasks))))
    return lines


def _is_needed(app: ParsedPackage, commands: Sequence[CommandRecord], even_unseen: bool) -> bool:
    """Whether it had a part before any of the commands installed it."""
    for record in commands:
        if app.install_path in record.words:
            return False
        components = (each.component for task in record.tasks for each in task.activities)
        packages = (re.split("[/:]", name)[0] for name in (*record.words, *components))
        if app.application.package in packages:
            return True
    return even_unseen


def _install(app: ParsedPackage) -> list[str]:
    options = app.install_options or InstallOptions()
    valued = [("--package", options.namespace), ("--application-id", options.application_id)]
    valued += [("--placeholder", f"{key}={value}") for key, value in options.placeholders.items()]
    return [
        "install",
        app.install_path or app.application.manifest_path,
        *(word for option, value in valued if value for word in (option, value)),
        *["-g"] * options.grant_permissions,
    ]


def _replay(session: _Session, lines: list[_Line]) -> Saved:
    text, faults, tasks = [f"boot --api {session.api}"], [], ""
    with Device(api=session.api) as device:
        for line in lines:
            command = shlex.join(line.words)
            if not _fits_a_line(command):
                faults.append(f"{excerpt(command)} is left out: a word has a line break")
                continue
            step = device.run(line.words)
            before, tasks = tasks, format_tasks(step.tasks)
            if step.status != line.status and step.status:
                faults.append(f"A fresh device refuses {line.words[0]}: {_error_of(step)}")
            elif step.status != line.status or line.tasks not in (None, tasks):
                faults.append(f"A fresh device answers otherwise to {excerpt(command)}")
            expected = [each for each in _expectations(step, tasks != before) if _holds(each, step)]
            text += [""] * bool(expected)
            text += [command, *(f"expect {each}".rstrip() for each in expected)]
    if tasks != session.tasks:
        faults.append("Something other than a typed command has changed this device's tasks")
    warning = " ".join(faults[0].split()) if faults else ""
    heading = [f"# {warning}", "# The expectations are the fresh device's."] if warning else []
    return Saved("\n".join([*heading, *text, ""]), warning)


def _fits_a_line(text: str) -> bool:
    return "\n" not in text and "\r" not in text


def _error_of(step: Step) -> str:
    return step.output.rpartition("Error: ")[2].strip().partition("\n")[0]


def _expectations(step: Step, tasks_changed: bool) -> Iterator[str]:
    if step.status:
        # Numbers, such as pids, differ from run to run.
        yield "error " + shlex.quote(re.split(r"[0-9\r]", _error_of(step))[0].strip())
    callbacks: dict[str, list[str]] = {}
    for call in step.calls:
        if call["callback"] in CORE_CALLBACKS and not _is_home(call["activity"], step.tasks):
            callbacks.setdefault(simple_name(call["activity"]), []).append(call["callback"])
    if tasks_changed or callbacks:
        yield f"tasks {format_tasks(step.tasks)}"
    for name, called in callbacks.items():
        yield f"calls {name} {' '.join(called)}"


def _is_home(component: str, tasks: list[TaskState]) -> bool:
    return any(a["component"] == component for t in tasks if t["home"] for a in t["activities"])


def _holds(expectation: str, step: Step) -> bool:
    """As it will be read back: an activity's odd name may defeat the grammar."""
    try:
        parsed = parse_expectation(0, split_words(expectation))
    except UsageError:
        return False
    return parsed.judge(step) is None and _fits_a_line(expectation)
