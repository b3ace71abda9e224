"""What was done on the page, as a scenario.

- A recording begins with the state in which the device was found, and begins again whenever
  something other than the page has changed that state.
- Nothing is saved unseen. The commands are replayed on a fresh device, and each expectation is one
  that held there. If the replay strays from what the live device did, the user is told.
"""

from __future__ import annotations

import re
import shlex
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from processes.framework.snapshots import SystemSnapshot
from processes.framework.text import InputError
from processes.host.device import Device
from processes.host.scenario.expectations import CORE_CALLBACKS, format_tasks, parse_expectation
from processes.host.ui import rebuild
from processes.host.ui.rebuild import Words
from processes.shell.context import ShellContext
from processes.shell.errors import UsageError
from processes.shell.step import Step, simple_name
from processes.shell.words import split_words

_FOUND = "These bring a fresh device to the state in which the page found its own."
_OWN = "These were run from the page."
_ONLY_THE_END = (
    "The page's commands did not replay alike, so the scenario only rebuilds their result"
)
_STRAYED = "A fresh device does not end with this one's tasks; the expectations are the replay's"

Stacks = list[list[tuple[str, str]]]  # of each app task, its components and their states


@dataclass(slots=True)
class Line:
    words: Words
    comment: str = ""
    pause: int = 0  # whole seconds since the line before
    status: int | None = None  # on the live device; None where that was not seen
    stacks: Stacks | None = None


class Saved(NamedTuple):
    text: str
    warning: str


class Recording:
    def __init__(self, context: ShellContext) -> None:
        snapshot = context.device.snapshot()
        self._api = snapshot.api
        self._apps = [dump.parsed for dump in rebuild.installed_apps(context)]
        self._settings = [
            *map(Line, filter(rebuild.fits_a_line, rebuild.setting_commands(context)))
        ]
        self._found = [*map(Line, filter(rebuild.fits_a_line, rebuild.stack_commands(snapshot)))]
        if self._found:
            self._found[0].comment, self._found[-1].stacks = _FOUND, _stacks(snapshot)
        self._own: list[Line] = []
        self._state: object = _state(context, snapshot)
        self._last_time = time.monotonic()

    def is_current(self, context: ShellContext) -> bool:
        """Whether the device, which has settled, is as the last line left it."""
        snapshot = context.device.snapshot()
        if self._state is None:
            self._state, self._own[-1].stacks = _state(context, snapshot), _stacks(snapshot)
        return self._state == _state(context, snapshot)

    def add(self, context: ShellContext, words: Words, status: int) -> None:
        """A command that cannot be written down counts as a change from outside."""
        if rebuild.fits_a_line(words):
            snapshot = context.device.snapshot()
            self._append(Line(words, status=status, stacks=_stacks(snapshot)))
            self._state = _state(context, snapshot)

    def add_stand_in(self, words: Words, comment: str) -> None:
        """For a deed that is no command. Its outcome is whatever is found next."""
        self._append(Line(words, comment))
        self._state = None

    def _append(self, line: Line) -> None:
        now = time.monotonic()
        line.pause, self._last_time = int(now - self._last_time), now
        if self._found and not self._own:
            line.comment = f"{_OWN} {line.comment}".strip()
        self._own.append(line)

    def save(self, context: ShellContext) -> Saved:
        """Raises InputError if there is nothing to save, or an app's files are gone."""
        if not self._found and not self._own:
            raise InputError("There is nothing to save yet: tap an icon or start an activity")
        text, alike = self._replay(self._script(thorough=False))
        if not alike:
            with suppress(InputError):  # from an app that has played no part so far
                second_text, alike = self._replay(self._script(thorough=True))
                text = second_text if alike else text
        if alike:
            return Saved(text, "")
        now = Recording(context)
        if self._own and now._found:
            end_text, alike = now._replay(now._script(thorough=False))
            if alike:
                return Saved(f"# {_ONLY_THE_END}.\n{end_text}", _ONLY_THE_END)
        return Saved(f"# {_STRAYED}.\n{text}", _STRAYED)

    def _script(self, *, thorough: bool) -> list[Line]:
        """A thorough one also has the apps that were never seen, and the pauses between lines."""
        lines = [*self._settings, *self._found]
        for line in self._own:
            if thorough and line.pause:
                lines.append(Line(["wait", f"{line.pause}s"]))
            lines.append(line)
        named = {word.partition("/")[0] for line in lines for word in line.words}
        named |= {c.partition("/")[0] for line in lines for t in line.stacks or () for c, _ in t}
        needed = [app for app in self._apps if thorough or app.application.package in named]
        return [*(Line(rebuild.install_command(app), status=0) for app in needed), *lines]

    def _replay(self, lines: list[Line]) -> tuple[str, bool]:
        """The scenario's text, and whether each line did what it did on the live device."""
        text, alike, before = [f"boot --api {self._api}"], True, ""
        with Device(api=self._api) as device:
            for line in lines:
                step = device.run(line.words)
                stacks = _stacks(device.shell.context().device.snapshot())
                alike &= line.status in (None, step.status) and line.stacks in (None, stacks)
                tasks = format_tasks(step.tasks)
                expected = [e for e in _expectations(step, tasks != before) if _holds(e, step)]
                text += [""] * bool(expected or line.comment)
                text += [f"# {line.comment}"] * bool(line.comment)
                text += [shlex.join(line.words), *(f"expect {each}".strip() for each in expected)]
                before = tasks
        return "\n".join([*text, ""]), alike


def _stacks(snapshot: SystemSnapshot) -> Stacks:
    return [
        [(each.real_component.flatten_to_short_string(), each.state) for each in task.activities]
        for task in snapshot.tasks
        if task.activities and not task.home
    ]


def _state(context: ShellContext, snapshot: SystemSnapshot) -> object:
    """All that a later command's outcome may hang on, as far as it can be seen."""
    return (
        [[(a.token, a.state, a.pid) for a in task.activities] for task in snapshot.tasks],
        (snapshot.rotation, snapshot.awake, snapshot.keyguard_showing, snapshot.visible_recents),
        [(each.package, each.path) for each in context.package.list_packages(0)],
        rebuild.setting_commands(context),
    )


def _expectations(step: Step, tasks_changed: bool) -> Iterator[str]:
    if step.status:
        # Numbers, such as pids, differ from run to run.
        last_error = step.output.rpartition("Error: ")[2].strip()
        yield "error " + shlex.quote(re.split(r"[0-9\r\n]", last_error)[0].strip())
    callbacks: dict[str, list[str]] = {}
    for call in step.calls:
        if call["callback"] in CORE_CALLBACKS:
            callbacks.setdefault(simple_name(call["activity"]), []).append(call["callback"])
    if tasks_changed or callbacks:
        yield f"tasks {format_tasks(step.tasks)}"
    for name, called in callbacks.items():
        yield f"calls {name} {' '.join(called)}"


def _holds(expectation: str, step: Step) -> bool:
    """As it will be read back: an activity's odd name may defeat the grammar."""
    try:
        parsed = parse_expectation(0, split_words(expectation))
    except UsageError:
        return False
    return parsed.judge(step) is None and rebuild.fits_a_line([expectation])
