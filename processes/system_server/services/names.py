"""From a NAME that the user typed, a simple class name or a component, to an activity or a task."""

from __future__ import annotations

from collections.abc import Iterable

from binderlite import IllegalArgumentException, IllegalStateException
from processes.framework.intent import ComponentName
from processes.framework.suggest import did_you_mean
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.manager import WindowManager
from processes.system_server.wm.task import Task


def find_activity(wm: WindowManager, name: str | None) -> ActivityRecord:
    """The front-most instance; with no name, the resumed activity."""
    if name is None:
        if wm.top_resumed.activity is None:
            cause = "the device is asleep or locked" if wm.power.sleeping else "one is on its way"
            raise IllegalStateException(f"No activity is resumed: {cause}. Name one with --as")
        return wm.top_resumed.activity
    records = [record for record in wm.display.activities() if not record.finishing]
    component = _choose(name, (record.component for record in records))
    return next(record for record in records if record.component == component)


def find_task(wm: WindowManager, name: str) -> Task:
    """The front-most task that holds it, else one in Recents that it began."""
    places = [
        (record.component, record.task)
        for record in wm.display.activities()
        if not record.finishing and not record.task.is_home
    ]
    places += [(task.real_activity, task) for task in wm.recents.tasks if not task.is_home]
    component = _choose(name, (each for each, _ in places))
    return next(task for each, task in places if each == component)


def _choose(name: str, components: Iterable[ComponentName]) -> ComponentName:
    known = dict.fromkeys(components)
    exact = ComponentName.unflatten_from_string(name)
    found = [each for each in known if each == exact or name in (each.simple_name, each.class_name)]
    if len(found) > 1:
        choices = " or ".join(each.flatten_to_short_string() for each in found)
        raise IllegalArgumentException(f"{name} is ambiguous: say {choices}")
    if not found:
        simple = sorted({each.simple_name for each in known})
        hint = did_you_mean(name, simple) or (f"; there are {', '.join(simple)}" if simple else "")
        raise IllegalArgumentException(f"No task holds an activity named {name}{hint}")
    return found[0]
