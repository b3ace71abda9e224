"""What a command's name means: one of these utilities, or else a device command."""

from __future__ import annotations

import re
import textwrap

from processes.adbd.sh import builtins, file_tools, grep, install, monkey, text_tools
from processes.adbd.sh.call import Call, Exit, Utility
from processes.adbd.sh.conditions import test
from processes.shell.errors import UsageError

_STATUS_2_FOR_USAGE = (grep.run, test)  # since their 1 is an answer
_LOGCAT_VALUED = r"-[bvtTme]|--(?!clear)[a-z-]+"


def run_command(call: Call) -> int:
    if call.name.startswith("/system/bin/"):
        call.name = call.name.removeprefix("/system/bin/")
    utility = UTILITIES.get(call.name, _on_device)
    try:
        status = utility(call)
    except UsageError as error:
        call.streams.err.write(f"{call.name}: {error}\n")
        return 2 if utility in _STATUS_2_FOR_USAGE else 1
    return int(call.failed) if status is None else status


def _on_device(call: Call) -> int:
    words = [call.name, *call.args]
    if words[:2] == ["cmd", "package"]:
        words[:2] = ["pm"]
    if words[:2] == ["pm", "install"] and "-S" in words:
        return install.from_input(call, words)
    status = call.scope.device.run(words, call.scope.cwd, call.streams)
    if status == 0 and "uninstall" in words[:2]:
        install.remove_unused_copies(call.scope.device)
    return status


def _logcat(call: Call) -> int:
    """$ANDROID_LOG_TAGS is the filter when the command names none. Some clients quote it twice."""
    after = zip(["", *call.args], call.args, strict=False)
    if all(word.startswith("-") or re.fullmatch(_LOGCAT_VALUED, last) for last, word in after):
        call.args += call.scope.value("ANDROID_LOG_TAGS").strip("'").split()
    return _on_device(call)


def _exec(call: Call) -> None:
    if not call.args:
        raise UsageError("a command is expected")
    raise Exit(run_command(Call(call.args, call.scope, call.streams)))


def _help(call: Call) -> int:
    status = _on_device(call)
    if not call.args:
        names = " ".join(sorted(UTILITIES.keys() - {"help", "logcat"}))
        call.print("\nOver adb there are also pipes, redirection, variables, if, for, while, and:")
        call.print(textwrap.fill(names, 80, initial_indent="  ", subsequent_indent="  "))
    return status


UTILITIES: dict[str, Utility] = {
    **builtins.UTILITIES,
    **file_tools.UTILITIES,
    **text_tools.UTILITIES,
    **dict.fromkeys(["grep", "egrep", "fgrep"], grep.run),
    **dict.fromkeys(["test", "[", "[["], test),
    "exec": _exec,
    "help": _help,
    "logcat": _logcat,
    "monkey": monkey.run,
}
