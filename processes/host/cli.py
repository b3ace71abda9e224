"""The `binderlite` command. It imports only what the command in hand needs."""

from __future__ import annotations

import gc
import os
import signal
import sys
from importlib import import_module

from processes.framework.runtime import DeviceError, default_home
from processes.framework.text import InputError
from processes.shell.catalog import COMMANDS, Command, describe
from processes.shell.errors import CommandError, UsageError

# `code` names a module with `main(args, home) -> int`, or another such function after a colon.
HOST_COMMANDS = {
    "boot": Command(
        "processes.host.commands.power:boot",
        "start the device; returns when home is resumed",
        """boot [--api 34|29] [--demo-apps]  Android 14 or 10; install the demo apps""",
        "boot --demo-apps",
    ),
    "shutdown": Command(
        "processes.host.commands.power:shutdown",
        "stop the device; installed packages and settings stay",
        "shutdown",
        "shutdown",
    ),
    "run": Command(
        "processes.host.commands.run",
        "run scenarios, each on a fresh device of its own",
        """run [--json] [--explain] [--jobs N] FILE...  a folder means every scenario under it
run --trace FILE [--trace-format perfetto|mermaid|tree] FILE...  also write the steps' trace""",
        "run --explain notes/notes.scenario",
    ),
    "trace": Command(
        "processes.host.trace.command",
        "the last start across its processes: a call tree, a diagram, or a file for Perfetto",
        "trace [--format perfetto|mermaid|tree] [-o FILE]  FILE's extension implies the format",
        "trace -o launch.json",
    ),
    "bench": Command(
        "processes.host.bench.command",
        "time launches, calls and boot on throw-away devices",
        """bench [--json] [--runs N] [--plot FILE] [--compare OLD.json] [PATH]  PATH: your app
bench --endurance N [--json] [PATH]  memory and descriptors over N launches; CPU when idle""",
        "bench --plot bench.svg",
    ),
    "adbd": Command(
        "processes.host.commands.adbd",
        "listen for adb on loopback, and print the address to connect to",
        "adbd [--port N]  5555 unless given; 0 picks a free one",
        "adbd --port 0",
    ),
    "ui": Command(
        "processes.host.ui.command",
        "serve a live page of the booted device",
        "ui [--port N]  prints its URL, and runs until Ctrl-C",
        "ui",
    ),
    "explore": Command(
        "processes.host.explore.command",
        "search an app's manifest for navigation hazards",
        """explore MANIFEST [--out DIR] [--json] [--ignore KIND|ID]  a scenario for each finding
explore MANIFEST --package NAME [--application-id ID] [--placeholder KEY=VALUE]  as install""",
        "explore app/src/main/AndroidManifest.xml --out hazards",
    ),
    "new": Command(
        "processes.host.commands.new",
        "make a small app with a scenario",
        "new FOLDER [--package NAME]",
        "new notes",
    ),
    "demo": Command(
        "processes.host.commands.demo",
        "watch a cold, a warm and a hot start on a throw-away device",
        "demo",
        "demo",
    ),
    "completion": Command(
        "processes.host.commands.completion",
        "print a script that completes these commands",
        "completion bash|zsh|fish",
        "completion bash > ~/.local/share/bash-completion/completions/binderlite",
    ),
    "help": Command(
        "processes.host.commands.help",
        "this list, or one command's forms and an example",
        "help [COMMAND]",
        "help am",
    ),
}
_ON_DEVICE = "processes.host.commands.on_device"
_ALIASES = {"--help": "help", "-h": "help"}


def main(argv: list[str] | None = None) -> int:
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _leave)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (UsageError, InputError, CommandError, DeviceError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError | InputError) else 1
    return status


def _leave(number: int, _frame: object) -> None:
    """Unwind, so that throw-away devices are cleared away."""
    raise SystemExit(128 + number)


def _run(argv: list[str]) -> int:
    home, words = take_home(argv)
    if not words:
        _call(HOST_COMMANDS["help"].code, [], home)
        return 2
    name, args = _ALIASES.get(words[0], words[0]), words[1:]
    if name in ("--version", "-V"):
        from importlib.metadata import version

        print(f"binderlite {version('binderlite')}")
        return 0
    command = HOST_COMMANDS.get(name) or COMMANDS.get(name)
    if command is None and name != "adb":
        from processes.shell.options import unknown

        raise unknown("command", name, [*HOST_COMMANDS, *COMMANDS, "--home", "--version"])
    if command is not None and len(args) in (1, 2) and args[-1] in _ALIASES:
        print(describe(name, command, "binderlite "))
        return 0
    if name in HOST_COMMANDS:
        return _call(HOST_COMMANDS[name].code, args, home)
    return _call(_ON_DEVICE, words, home)


def take_home(argv: list[str]) -> tuple[str | None, list[str]]:
    """`--home DIR`, which may stand anywhere, and the other words."""
    home = None
    words: list[str] = []
    rest = iter(argv)
    for word in rest:
        name, equals, value = word.partition("=")
        if name != "--home" or words[-2:-1] in (["--es"], ["-e"]):
            words.append(word)
        elif not (home := value if equals else next(rest, "")):
            raise UsageError('A folder is expected after "--home"')
    return home, words


def _call(code: str, args: list[str], home: str | None) -> int:
    module, _, function = code.partition(":")
    # Imports make no garbage, so searching them for it, now and at exit, only delays the answer.
    gc.disable()
    try:
        command = getattr(import_module(module), function or "main")
    finally:
        gc.freeze()
        gc.enable()
    status: int = command(args, default_home(home))
    return status
