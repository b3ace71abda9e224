"""What one command did, in the shape of `binderlite run --json`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

if TYPE_CHECKING:
    from processes.framework.snapshots import TaskSummary


class Call(TypedDict):
    activity: str
    callback: str
    pid: int


class ActivityState(TypedDict):
    component: str
    state: str
    pid: int | None


class TaskState(TypedDict):
    id: int
    home: bool
    affinity: str | None
    activities: list[ActivityState]  # root first


@dataclass(slots=True)
class Step:
    """One command's result, taken once the device has settled."""

    status: int  # 0 done, 1 refused, 2 wrong usage or unreadable input
    output: str  # all that it printed, errors included
    calls: list[Call]  # the callbacks that ran, in time order
    tasks: list[TaskState]  # the state afterwards, front task first
    why: list[str]  # a sentence for each decision


def task_states(tasks: Iterable[TaskSummary]) -> list[TaskState]:
    return [
        {
            "id": task.id,
            "home": task.home,
            "affinity": task.affinity,
            "activities": [
                {"component": component, "state": state, "pid": pid}
                for component, state, pid, _ in task.activities
            ],
        }
        for task in tasks
    ]


def simple_name(component: str) -> str:
    """What follows the last `/`, `.` or `$`."""
    return component.rpartition("/")[2].rpartition(".")[2].rpartition("$")[2]
