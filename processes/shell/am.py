"""`am`: the activity manager's commands."""

from __future__ import annotations

import os
from collections.abc import Callable

from processes.framework.suggest import did_you_mean
from processes.framework.text import read_bytes
from processes.framework.uids import USER_ALL, USER_CURRENT, user_id_of
from processes.shell import am_monitor, am_start
from processes.shell.catalog import COMMANDS, describe
from processes.shell.context import CommandError, ShellContext, UsageError
from processes.shell.errors import excerpt
from processes.shell.intent_args import parse_intent
from processes.shell.options import Options, exactly, is_option, subcommand
from processes.shell.start_options import task_id_of

_MAX_RULES_FILE = 512 * 1024  # it must fit in one binder call


def run(context: ShellContext, args: list[str]) -> int | None:
    verb, rest = subcommand("am", args, _VERBS)
    if rest == ["--help"]:
        verb = "help"
    return _VERBS[verb](context, rest)


def _help(context: ShellContext, args: list[str]) -> None:
    context.print(describe("am", COMMANDS["am"]))


def _target(verb: str, args: list[str]) -> tuple[str, int]:
    given = Options(valued=["--user"])
    (package,) = exactly(given.parse(args), 1, f"am {verb} [--user ID] PKG")
    return package, given.user(USER_ALL)


def _warn_if_missing(context: ShellContext, package: str, user_id: int) -> None:
    """A phone succeeds in silence, and a misspelt name then looks like a stopped app."""
    user_id = USER_CURRENT if user_id == USER_ALL else user_id
    if context.phone_status or context.package.get_application_info(package, user_id):
        return
    names = [each.package for each in context.package.list_packages(user_id)]
    hint = did_you_mean(package, names)
    context.err.write(f"Warning: {excerpt(package)} is not installed{hint}\n")


def _force_stop(context: ShellContext, args: list[str]) -> None:
    package, user_id = _target("force-stop", args)
    context.activity.force_stop_package(package, user_id)
    _warn_if_missing(context, package, user_id)


def _kill(context: ShellContext, args: list[str]) -> None:
    package, user_id = _target("kill", args)
    context.activity.kill_background_processes(package, user_id)
    _warn_if_missing(context, package, user_id)


def _crash(context: ShellContext, args: list[str]) -> None:
    package, user_id = _target("crash", args)
    if package.isdigit():
        found = [each for each in context.device.snapshot().processes if str(each.pid) == package]
        if not found:
            raise CommandError(f"No app process has pid {excerpt(package)}")
        package, user_id = found[0].packages[0], user_id_of(found[0].uid)
    context.activity.crash_application(package, user_id)
    _warn_if_missing(context, package, user_id)


def _continue(context: ShellContext, args: list[str]) -> None:
    (package,) = exactly(args, 1, "am continue PKG")
    if not context.activity.release_debug_wait(package):
        raise CommandError(f"No process of {excerpt(package)} is held by `am start -D` or `-N`")


def _task(context: ShellContext, args: list[str]) -> None:
    _, rest = subcommand("am task", args, ["lock"])
    (task,) = exactly(rest, 1, "am task lock ID|NAME|stop")
    task_id = None if task == "stop" else task_id_of(context, task)
    context.activity_task.set_system_lock_task_mode(task_id)
    locked = context.device.snapshot().locked_tasks
    context.print(f"Activity manager is {'' if locked else 'not '}in lockTaskMode")


def _firewall(context: ShellContext, args: list[str]) -> None:
    verb, rest = subcommand("am firewall", args, ["add", "remove"])
    (word,) = exactly(rest, 1, "am firewall add FILE, or am firewall remove NAME")
    name = os.path.basename(word)
    if verb == "remove":
        context.device.set_intent_firewall(name, None)
        return
    rules = read_bytes(context.resolve_path(word), limit=_MAX_RULES_FILE)
    count = context.device.set_intent_firewall(name, rules)
    context.print(f"Read {count} activity rule{'s' * (count != 1)} from {name}")


def _isolated(context: ShellContext, args: list[str]) -> int:
    if not args or is_option(args[0]):
        raise UsageError("Argument expected; usage: am isolated PKG INTENT")
    return context.relay(context.device.start_isolated_process(args[0], parse_intent(args[1:])))


_VERBS: dict[str, Callable[[ShellContext, list[str]], int | None]] = {
    "start": am_start.run,
    "start-activity": am_start.run,
    "force-stop": _force_stop,
    "kill": _kill,
    "crash": _crash,
    "continue": _continue,
    "monitor": am_monitor.run,
    "task": _task,
    "firewall": _firewall,
    "isolated": _isolated,
    "help": _help,
}
