"""The ActivityOptions that `am start` and `act start` share."""

from __future__ import annotations

from processes.framework.starts import ActivityOptions
from processes.shell.context import ShellContext, UsageError
from processes.shell.options import Options, parse_integer

SWITCHES = (
    "--only-if-needed",
    "--behind",
    "--task-overlay",
    "--avoid-move-to-front",
    "--lock-task",
)
VALUED = ("--task",)


def task_id_of(context: ShellContext, word: str) -> int:
    """A task by its number, or by the name of an activity in it."""
    if word.lstrip("-").isdigit():
        return parse_integer(word, "a task id")
    return context.device.find_task(word)


def activity_options(context: ShellContext, given: Options) -> ActivityOptions | None:
    task = given.get("--task")
    if "--task-overlay" in given and task is None:
        raise UsageError("--task-overlay needs --task ID")
    options = ActivityOptions(
        only_if_needed="--only-if-needed" in given,
        launch_task_id=-1 if task is None else task_id_of(context, task),
        launch_task_behind="--behind" in given,
        task_overlay="--task-overlay" in given,
        avoid_move_to_front="--avoid-move-to-front" in given,
        lock_task="--lock-task" in given,
    )
    return None if options == ActivityOptions() else options
