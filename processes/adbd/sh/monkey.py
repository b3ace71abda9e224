"""`monkey -p PKG 1`, the idiom for starting an app whose activity one does not know."""

from __future__ import annotations

from processes.adbd.sh.call import Call
from processes.adbd.sh.streams import Sink, decode
from processes.shell.errors import UsageError

_MAIN = ["-a", "android.intent.action.MAIN"]
_LAUNCHER = "android.intent.category.LAUNCHER"
_NO_ACTIVITIES = 252


def run(call: Call) -> int:
    """A monkey's first event is always a start, from the shell, with a launcher's flags."""
    options, count = call.options("p:c:v", ["pct-syskeys="])
    given = dict(options)
    if "-p" not in given or count != ["1"]:
        raise UsageError("there are no random events; usage: monkey -p PKG [-c CATEGORY] 1")
    device, answer = call.scope.device, bytearray()
    quiet = call.streams._replace(out=Sink(answer.extend))
    query = [*_MAIN, "-c", given.get("-c", _LAUNCHER), "-p", given["-p"]]
    if status := device.run(["pm", "query-activities", "--components", *query], "/", quiet):
        return status
    component = decode(bytes(answer)).partition("\n")[0]
    if "/" not in component:
        call.print("** No activities found to run, monkey aborted.")
        return _NO_ACTIVITIES
    intent = [*_MAIN, "-c", _LAUNCHER, "--flags", "NEW_TASK,RESET_TASK_IF_NEEDED", "-n", component]
    if not (status := device.run(["am", "start", *intent], "/", quiet)):
        call.print("Events injected: 1")
    return status
