"""What must hold after each step, at rest, and of the logs."""

from __future__ import annotations

import re
from collections.abc import Iterable

from processes.framework.logs import LogRecord
from processes.framework.snapshots import SystemSnapshot
from processes.shell.step import TaskState

_NO_INSTANCE = "INITIALIZING", "DESTROYED"
_SEEN = "RESUMED", "PAUSED", "STARTED"
_OVERDUE = "STOPPING", "DESTROYING"  # a settled device may still be owed these by an app that hangs
# What may follow each callback, in the event log's words.
NEXT_CALLBACKS = {
    None: {"create"},
    "create": {"start", "destroy"},
    "start": {"resume", "stop"},
    "restart": {"start", "destroy"},  # onStart is skipped once finish() has been called
    "resume": {"paused"},
    "paused": {"resume", "stop"},
    "stop": {"restart", "destroy"},
    "destroy": {"create"},
}
_OUR_FAULT = re.compile(r"Traceback \(most|Uncaught remote exception|Fatal Python error")


class Broken(Exception):
    """Something does not hold."""


def require(holds: object, rule: str, found: object) -> None:
    if not holds:
        raise Broken(f"{rule}, but found {found}")


def check_step(tasks: list[TaskState], most_resumed: int) -> None:
    """The tasks as a command saw them, while other clients and signals are still at work."""
    ids = [task["id"] for task in tasks]
    require(len(set(ids)) == len(ids), "task ids differ", ids)
    require(sum(task["home"] for task in tasks) == 1, "there is one home task", tasks)
    resumed = 0
    for task in tasks:
        require(task["activities"] or task["home"], "no task is empty", task)
        for activity in task["activities"]:
            state = activity["state"]
            resumed += state == "RESUMED"
            require(state in (*_NO_INSTANCE, *_SEEN, *_OVERDUE, "STOPPED"), "all is settled", task)
            has_process = activity["pid"] is not None
            require(has_process != (state in _NO_INSTANCE), "just instances have processes", task)
    require(resumed <= most_resumed, f"at most {most_resumed} is resumed", tasks)


def check_rest(snapshot: SystemSnapshot, apps: dict[int, str]) -> None:
    """The whole state, once no process is stopped. `apps` are the kernel's names by pid."""
    known = {process.pid: process.name for process in snapshot.processes}
    require(known == apps, f"system_server knows the processes {apps}", known)
    resumed = []
    for task in snapshot.tasks:
        for activity in task.activities:
            found = f"{activity.component.flatten_to_short_string()} {activity.state}"
            require(not activity.finishing, "nothing stays finishing", found)
            states = _SEEN if activity.visible else (*_NO_INSTANCE, "STOPPED")
            require(activity.state in states, "just what is visible is started", found)
            if activity.pid is not None:
                in_own = known.get(activity.pid) == activity.process_name
                require(in_own, "an instance is in its live process", found)
            if activity.state == "RESUMED":
                resumed.append(activity.token)
                require(activity is task.activities[-1], "what is resumed tops its task", found)
    if not snapshot.awake:
        require(not resumed, "nothing is resumed with the screen off", resumed)
    elif not snapshot.keyguard_showing:
        in_front = snapshot.top_resumed == snapshot.focused and snapshot.focused in resumed
        require(in_front, "the front activity is resumed", resumed)


class LogCheck:
    """Each instance's callbacks form a legal path, and nothing of ours has thrown."""

    def __init__(self) -> None:
        self._last: dict[tuple[int, str], str] = {}

    def check(self, records: Iterable[LogRecord]) -> None:
        for record in records:
            if record.buffer == "events":
                self._check_callback(record)
            elif record.buffer == "crash":
                asked_for = re.search("shell-induced crash|The system died", record.message)
                require(asked_for, "only `am crash` crashes an app", record.message)
            else:
                require(not _OUR_FAULT.search(record.message), "nothing throws", record.message)

    def _check_callback(self, record: LogRecord) -> None:
        found = re.fullmatch(r"wm_on_(\w+)_called", record.tag)
        if found and found[1] in NEXT_CALLBACKS:
            instance = record.pid, record.message.partition(",")[0]
            last = self._last.get(instance)
            legal = NEXT_CALLBACKS[last]
            require(found[1] in legal, f"{last} is followed by {' or '.join(legal)}", record)
            self._last[instance] = found[1]
