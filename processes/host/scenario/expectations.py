"""The six kinds of `expect` line. Each is checked as it is read, and judged against a step."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple
from unicodedata import normalize

from processes.framework.intent import ComponentName
from processes.shell.errors import UsageError, excerpt
from processes.shell.options import unknown
from processes.shell.step import ActivityState, Step, TaskState, simple_name

CORE_CALLBACKS = (
    "onCreate",
    "onStart",
    "onResume",
    "onPause",
    "onStop",
    "onRestart",
    "onDestroy",
    "onNewIntent",
    "onActivityResult",
)
CALLBACKS = (
    *CORE_CALLBACKS,
    "onPostCreate",
    "onSaveInstanceState",
    "onRestoreInstanceState",
    "onUserLeaveHint",
    "onConfigurationChanged",
    "onTopResumedActivityChanged",
)
STATES = (
    "INITIALIZING",
    "STARTED",
    "RESUMED",
    "PAUSING",
    "PAUSED",
    "STOPPING",
    "STOPPED",
    "FINISHING",
    "DESTROYING",
    "DESTROYED",
    "RESTARTING_PROCESS",
)


class Expectation(NamedTuple):
    line: int
    kind: str
    words: list[str]

    def judge(self, step: Step) -> str | None:
        """None if it holds; else what was seen in its place."""
        holds, seen = _KINDS[self.kind](self.words, step)
        return None if holds else seen or "none"


def parse_expectation(line: int, words: list[str]) -> Expectation:
    """From the words after `expect`."""
    if not words:
        raise UsageError(f"expect needs one of: {', '.join(_KINDS)}")
    kind, *want = words
    if kind not in _KINDS:
        raise unknown("expectation", kind, _KINDS)
    if not want and kind in ("calls", "order", "output"):
        raise UsageError(f"expect {kind} needs something to expect")
    if kind == "tasks":
        names = [word.partition(":") for task in wanted_tasks(want) for word in task]
        _check("state", [state for _, colon, state in names if colon], STATES)
    elif kind == "calls":
        _check("callback", want[1:], CALLBACKS)
    elif kind == "order":
        for word in want:
            if not word.rpartition(".")[0]:
                raise UsageError(f"Write each event as NAME.callback, not {excerpt(word)}")
        _check("callback", [word.rpartition(".")[2] for word in want], CALLBACKS)
    return Expectation(line, kind, want)


def _check(kind: str, words: Iterable[str], known: tuple[str, ...]) -> None:
    for word in words:
        if word not in known:
            raise unknown(kind, word, known)


def wanted_tasks(words: list[str]) -> list[list[str]]:
    text = " ".join(words)
    parts = re.split(r"\[([^\[\]]*)\]", text)
    if "".join(parts[::2]).strip():
        raise UsageError(f"Write each task in brackets, as in [A B] [C], not {excerpt(text)}")
    return [task.split() for task in parts[1::2] if task.strip()]


def app_tasks(tasks: list[TaskState]) -> list[TaskState]:
    """The tasks that `expect tasks` speaks of."""
    return [task for task in tasks if task["activities"] and not task["home"]]


def label(activity: ActivityState) -> str:
    return f"{simple_name(activity['component'])}:{activity['state']}"


def format_tasks(tasks: list[TaskState]) -> str:
    """As `expect tasks` takes them."""
    return " ".join(f"[{' '.join(map(label, task['activities']))}]" for task in app_tasks(tasks))


def is_named(name: str, component: str) -> bool:
    if "/" not in name:
        return name == simple_name(component)
    parse = ComponentName.unflatten_from_string
    return parse(name) == parse(component)


def matches(word: str, activity: ActivityState) -> bool:
    """Whether `NAME` or `NAME:STATE` describes the activity."""
    name, _, state = word.partition(":")
    return is_named(name, activity["component"]) and state in ("", activity["state"])


def _all_match(words: list[str], activities: list[ActivityState]) -> bool:
    return len(words) == len(activities) and all(map(matches, words, activities))


def _tasks(want: list[str], step: Step) -> tuple[bool, str]:
    wanted, seen = wanted_tasks(want), [task["activities"] for task in app_tasks(step.tasks)]
    return len(wanted) == len(seen) and all(map(_all_match, wanted, seen)), format_tasks(step.tasks)


def _resumed(want: list[str], step: Step) -> tuple[bool, str]:
    seen = [
        each for task in step.tasks for each in task["activities"] if each["state"] == "RESUMED"
    ]
    return _all_match(want, seen), " ".join(simple_name(each["component"]) for each in seen)


def _calls(want: list[str], step: Step) -> tuple[bool, str]:
    name, *callbacks = want
    counted = {*CORE_CALLBACKS, *callbacks}
    seen = [
        call["callback"]
        for call in step.calls
        if call["callback"] in counted and is_named(name, call["activity"])
    ]
    others = dict.fromkeys(simple_name(call["activity"]) for call in step.calls)
    nothing = f"no call to {name}" + (f", only to {', '.join(others)}" if others else "")
    return seen == callbacks, " ".join([name, *seen]) if seen else nothing


def _order(want: list[str], step: Step) -> tuple[bool, str]:
    events = [word.rpartition(".")[::2] for word in want]
    rest = iter(step.calls)
    holds = all(
        any(call["callback"] == callback and is_named(name, call["activity"]) for call in rest)
        for name, callback in events
    )
    shown = {*CORE_CALLBACKS, *(callback for _, callback in events)}
    calls = [call for call in step.calls if call["callback"] in shown]
    return holds, " ".join(f"{simple_name(call['activity'])}.{call['callback']}" for call in calls)


def _output(want: list[str], step: Step) -> tuple[bool, str]:
    # An accent may have been saved as one character or as two.
    wanted, output = (normalize("NFC", text) for text in (" ".join(want), step.output))
    return wanted in output, step.output.strip() or "no output"


def _error(want: list[str], step: Step) -> tuple[bool, str]:
    if step.status == 0:
        return False, f"success\n{step.output}".strip()
    return _output(want, step)


_KINDS: dict[str, Callable[[list[str], Step], tuple[bool, str]]] = {
    "tasks": _tasks,
    "resumed": _resumed,
    "calls": _calls,
    "order": _order,
    "output": _output,
    "error": _error,
}
