"""A device in memory with the cast installed, and pictures of its stacks."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from binderlite import IllegalArgumentException, IllegalStateException
from processes.framework.intent import Intent
from processes.framework.package_info import ActivityInfo, ParsedPackage
from processes.framework.text import InputError
from processes.host.memory import MemoryDevice
from processes.shell.step import Step
from processes.system_server.wm.activity_record import ActivityRecord, State
from processes.system_server.wm.task import Task


class Screen(NamedTuple):
    """One instance of an activity. Others are named by their tokens, and 0 is nobody."""

    token: int
    info: ActivityInfo
    task: int
    began_task: ActivityInfo
    is_ours: bool
    from_icon: bool
    opener: int  # the screen of the same app that started it
    owes: int  # who waits for its result

    @property
    def from_outside(self) -> bool:
        return self.is_ours and not (self.from_icon or self.opener)


class Picture(NamedTuple):
    """Pictures with equal keys are taken to have the same future."""

    screens: dict[int, Screen]  # by token, front first, home left out
    front: Screen | None  # None at home
    key: Hashable

    @property
    def ours(self) -> list[Screen]:
        return [each for each in self.screens.values() if each.is_ours]

    @property
    def entered(self) -> bool:
        """Whether a screen came by another way than the icon or the app's own code."""
        return any(each.from_outside for each in self.screens.values())

    @property
    def owing(self) -> Screen | None:
        return next((each for each in self.screens.values() if each.owes), None)


class World:
    """The first package is the app that is explored."""

    def __init__(self, api: int, packages: Sequence[ParsedPackage]) -> None:
        self._device = MemoryDevice(api)
        self._package = packages[0].application.package
        self._openers: dict[int, int] = {}
        try:
            with self._device.system:
                for package in packages:
                    self._device.system.packages.add_package(package)
        except (IllegalArgumentException, IllegalStateException) as error:
            raise InputError(f"{self._package} cannot be installed: {error}") from None
        self.picture = self._look(0)

    def play(self, commands: Sequence[Sequence[str]], *, by_app: bool = False) -> list[Step]:
        """With `by_app`, whatever appears was started by the screen in front."""
        steps = [self._device.run(words) for words in commands]
        front = self.picture.front
        self.picture = self._look(front.token if front and by_app else 0)
        return steps

    def _look(self, opener: int) -> Picture:
        tasks = self._device.system.wm.display.tasks
        records = [
            record
            for task in tasks
            for record in reversed(task.activities)
            if not (record.finishing or task.is_home)
        ]
        screens = {record.token: self._screen(record, opener) for record in records}
        front = next((screens[r.token] for r in records if r.state is State.RESUMED), None)
        running = any(each.process for each in records if each.package == self._package)
        places = {token: place for place, token in enumerate(screens)}
        shapes: list[Hashable] = []
        for task in tasks:
            held = [each for each in screens.values() if each.task == task.id]
            # A stranger that lies alone behind home, in a task of its own affinity, is as if gone.
            idle = "home" in shapes and task.info.task_affinity == task.real_activity.package
            if task.is_home:
                shapes.append("home")
            elif held and (not idle or any(each.is_ours for each in held)):
                shapes.append((_identity(task), *(_shape(each, places) for each in held)))
        return Picture(screens, front, (running, *shapes))

    def _screen(self, record: ActivityRecord, opener: int) -> Screen:
        return Screen(
            record.token,
            record.info,
            record.task.id,
            record.task.info,
            record.package == self._package,
            record.launched_from_home,
            self._openers.setdefault(record.token, opener),
            record.result_to.activity.token if record.result_to else 0,
        )


def _identity(task: Task) -> Hashable:
    intent: Intent = task.intent
    return task.real_activity, task.root_affinity, intent.action, intent.data, intent.type


def _shape(screen: Screen, places: dict[int, int]) -> Hashable:
    others = (places.get(token, -1) if token else None for token in (screen.opener, screen.owes))
    return screen.info.real_component, screen.from_icon, *others
