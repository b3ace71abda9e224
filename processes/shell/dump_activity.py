"""A snapshot in dumpsys's words: the lines that people grep for, as each Android spells them.

A field that the device does not model is left out, not invented. Where Android prints an object's
identity hash we print its token, id or pid in hex, so the dumps agree with the event log.
"""

from __future__ import annotations

from collections.abc import Iterator

from processes.framework.behaviour import BEHAVIOURS
from processes.framework.package_info import LAUNCH_MODES
from processes.framework.snapshots import (
    ActivitySnapshot,
    ProcessSnapshot,
    SystemSnapshot,
    TaskSnapshot,
)
from processes.framework.uids import format_uid

_Lines = Iterator[str]


def _java(value: object) -> str:
    return "null" if value is None else str(value).lower() if type(value) is bool else str(value)


def _fields(**values: object) -> str:
    return " ".join(f"{name}={_java(value)}" for name, value in values.items())


def _type(task: TaskSnapshot) -> str:
    return "home" if task.home else "standard"


def _short_process(process: ProcessSnapshot) -> str:
    return f"{process.pid}:{process.name}/{format_uid(process.uid)}"


def _process(process: ProcessSnapshot) -> str:
    return f"ProcessRecord{{{process.pid:x} {_short_process(process)}}}"


def _indent(lines: _Lines, width: int) -> _Lines:
    return (" " * width + line for line in lines)


class Dump:
    """`package`, if set, leaves out what belongs to other packages."""

    def __init__(self, snapshot: SystemSnapshot, package: str | None) -> None:
        self.package = package
        self._system = snapshot
        self._root_tasks = BEHAVIOURS[snapshot.api].dumpsys_has_root_tasks
        self._records = {
            each.token: (each, task) for task in snapshot.tasks for each in task.activities
        }
        self._by_pid = {each.pid: each for each in snapshot.processes}

    # Names

    def _record(self, token: int) -> str:
        if token not in self._records:
            return "null"
        activity, task = self._records[token]
        name = activity.component.flatten_to_short_string()
        closing = (" f}}" if self._root_tasks else " f}") if activity.finishing else "}"
        return f"ActivityRecord{{{token:x} u{task.user_id} {name} t{task.id}{closing}"

    def _window(self, token: int) -> str:
        if token not in self._records:
            return "null"
        activity, task = self._records[token]
        return f"Window{{{token:x} u{task.user_id} {activity.component.flatten_to_string()}}}"

    def _task(self, task: TaskSnapshot, *, full: bool = False) -> str:
        base = (task.intent.component or task.real_activity).flatten_to_short_string()
        identity = f"A={task.affinity}" if task.affinity else f"I={base}"
        size = len(task.activities)
        if not self._root_tasks:
            rest = _fields(U=task.user_id, StackId=self._stack_id(task), sz=size)
            return f"TaskRecord{{{task.id:x} #{task.id} {identity} {rest}}}"
        rest = _fields(
            U=task.user_id,
            visible=task.visible,
            visibleRequested=task.visible,
            mode=task.windowing_mode,
            translucent=task.translucent,
            sz=size,
        )
        return f"Task{{{task.id:x} #{task.id} type={_type(task)} {identity}{f' {rest}' * full}}}"

    @staticmethod
    def _stack_id(task: TaskSnapshot) -> int:
        return 0 if task.home else task.id if task.activities else -1

    def _wanted(self, tasks: list[TaskSnapshot]) -> list[TaskSnapshot]:
        return [
            task
            for task in tasks
            if self.package in (None, task.real_activity.package)
            or any(each.component.package == self.package for each in task.activities)
        ]

    # dumpsys activity activities

    def activities(self) -> _Lines:
        system = self._system
        yield "ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)"
        yield "Display #0 (activities from top to bottom):"
        tasks = self._wanted(system.tasks)
        for task in tasks:
            yield from self._root_task(task) if self._root_tasks else self._stack(task)
            yield ""
        resumed = [token for task in tasks for token in self._resumed(task)]
        if resumed and self._root_tasks:
            yield "  Resumed activities in task display areas (from top to bottom):"
            yield from (f"    Resumed: {self._record(resumed[0])}", "")
        if system.top_resumed in resumed:
            yield from (f"  ResumedActivity: {self._record(system.top_resumed)}", "")
        yield (
            "ActivityTaskSupervisor state:"
            if self._root_tasks
            else "ActivityStackSupervisor state:"
        )
        if self._root_tasks:
            yield from self._focus()
        yield from (
            "  KeyguardController:",
            f"    {_fields(mKeyguardShowing=system.keyguard_showing)}",
        )
        yield "  LockTaskController:"
        yield f"    mLockTaskModeState={'PINNED' if system.locked_tasks else 'NONE'}"
        yield "    mLockTaskModeTasks="
        locked = [task for task in system.tasks if task.id in system.locked_tasks]
        yield from (f"      #{at} {self._task(task)}" for at, task in enumerate(locked))

    @staticmethod
    def _resumed(task: TaskSnapshot) -> list[int]:
        return [each.token for each in task.activities if each.state == "RESUMED"]

    def _root_task(self, task: TaskSnapshot) -> _Lines:
        yield f"  * {self._task(task, full=True)}"
        if task.last_paused in self._records:
            yield f"    mLastPausedActivity: {self._record(task.last_paused)}"
        yield f"    {_fields(isSleeping=not self._system.awake)}"
        yield from (f"    topResumedActivity={self._record(each)}" for each in self._resumed(task))
        yield from _indent(self._history(task, "Hist  #", 2), 4)

    def _stack(self, task: TaskSnapshot) -> _Lines:
        yield f"  Stack #{self._stack_id(task)}: type={_type(task)} mode={task.windowing_mode}"
        yield f"  {_fields(isSleeping=not self._system.awake)}"
        yield from (f"    Task id #{task.id}", f"    * {self._task(task)}")
        yield from _indent(self._task_details(task), 6)
        yield from _indent(self._history(task, "Hist #", 4), 6)
        running = list(enumerate(each for each in task.activities if each.pid is not None))
        if running:
            yield from ("", "    Running activities (most recent first):")
            yield f"      {self._task(task)}"
            yield from (f"        Run #{at}: {self._record(a.token)}" for at, a in running[::-1])
        yield from (f"    mResumedActivity: {self._record(each)}" for each in self._resumed(task))
        if task.last_paused in self._records:
            yield f"    mLastPausedActivity: {self._record(task.last_paused)}"

    def _history(self, task: TaskSnapshot, label: str, indent: int) -> _Lines:
        for at, activity in reversed(list(enumerate(task.activities))):
            if self.package in (None, activity.component.package):
                yield f"* {label}{at}: {self._record(activity.token)}"
                yield from _indent(self._activity_details(activity, task), indent)

    def _activity_details(self, activity: ActivitySnapshot, task: TaskSnapshot) -> _Lines:
        yield _fields(packageName=activity.component.package, processName=activity.process_name)
        yield _fields(
            launchedFromUid=activity.launched_from_uid,
            launchedFromPackage=activity.launched_from_package,
            userId=task.user_id,
        )
        process = self._by_pid.get(activity.pid or 0)
        yield _fields(app=process and _process(process))
        yield repr(activity.intent)
        root = {"rootOfTask" if self._root_tasks else "frontOfTask": activity is task.activities[0]}
        yield _fields(**root, task=self._task(task))
        yield f"mActivityComponent={activity.real_component.flatten_to_short_string()}"
        if activity.result_to:
            yield _fields(
                resultTo=self._record(activity.result_to), resultCode=activity.request_code
            )
        yield from (f"uriPermission={grant}" for grant in activity.uri_grants)
        size = activity.saved_state_size
        icicle = f"Bundle[mParcelledData.dataSize={size}]" if size else None
        if self._root_tasks:
            yield _fields(mHaveState=activity.have_state, mIcicle=icicle)
            yield _fields(state=activity.state, delayedResume=False, finishing=activity.finishing)
            yield _fields(occludesParent=activity.occludes_parent, mVisible=activity.visible)
        else:
            yield _fields(haveState=activity.have_state, icicle=icicle)
            stopped = activity.state == "STOPPED"
            yield _fields(
                state=activity.state,
                stopped=stopped,
                delayedResume=False,
                finishing=activity.finishing,
            )
            yield _fields(fullscreen=activity.occludes_parent, visible=activity.visible)
        yield f"launchMode={LAUNCH_MODES.index(activity.launch_mode)}"
        if activity.starting_window:
            yield f"startingWindow={activity.starting_window}"

    def _task_details(self, task: TaskSnapshot) -> _Lines:
        yield f"userId={task.user_id}"
        if task.affinity:
            yield f"affinity={task.affinity}"
        yield f"intent={{{task.intent.to_short_string()}}}"
        yield f"mActivityComponent={task.real_activity.flatten_to_short_string()}"
        yield f"Activities=[{', '.join(self._record(each.token) for each in task.activities)}]"
        yield _fields(taskId=task.id, inRecents=task.in_recents)

    def top(self) -> _Lines:
        for task in self._wanted(self._system.tasks)[::-1]:
            for activity in task.activities[-1:]:
                name = activity.component.flatten_to_short_string()
                yield f"TASK {_java(task.affinity)} id={task.id} userId={task.user_id}"
                yield f"  ACTIVITY {name} {activity.token:x} pid={activity.pid or '(not running)'}"

    # dumpsys activity recents

    def recents(self) -> _Lines:
        yield "ACTIVITY MANAGER RECENT TASKS (dumpsys activity recents)"
        tasks = self._wanted(self._system.recents)
        yield "  Recent tasks:" if tasks else "  (nothing)"
        for at, task in enumerate(tasks):
            yield f"  * Recent #{at}: {self._task(task)}"
            yield from _indent(self._task_details(task), 4)
        visible = [task for task in tasks if task.id in self._system.visible_recents]
        if visible:
            yield from ("", "  Visible recent tasks (most recent first):")
        for at, task in enumerate(visible):
            yield f"  * RecentTaskInfo #{at}:"
            yield f"    {_fields(id=task.id, userId=task.user_id, hasTask=bool(task.activities))}"
            yield f"    baseIntent={task.intent}"
            yield f"    realActivity={{{task.real_activity.flatten_to_string()}}}"
            yield f"    numActivities={len(task.activities)}"

    # dumpsys activity processes

    def _processes(self) -> list[tuple[int, ProcessSnapshot]]:
        return [
            (at, each)
            for at, each in enumerate(self._system.processes)
            if self.package is None or self.package in each.packages
        ]

    def processes(self) -> _Lines:
        yield "ACTIVITY MANAGER RUNNING PROCESSES (dumpsys activity processes)"
        yield "  All known processes:"
        for _, each in self._processes():
            yield f"  *APP* UID {each.uid} {_process(each)}"
            yield f"    packageList={{{', '.join(each.packages)}}}"
            yield f"    pid={each.pid}"
            yield f"    oom{' adj' * self._root_tasks}: cur={each.oom_adj} set={each.oom_adj}"
            if each.waiting_for_debugger:
                yield "    mDebugging=true"
        total = len(self._system.processes)
        yield from ("", f"  Process LRU list (sorted by oom_adj, {total} total):")
        for at, each in sorted(self._processes(), key=lambda pair: pair[1].oom_adj):
            group = "T/A" if each.oom_adj == 0 else "F/ " if each.oom_adj <= 200 else "b/ "
            yield (
                f"    Proc #{at:2}: {each.adj_label:<6} {group}/{each.proc_state:<4} "
                f"{_short_process(each)} ({each.adj_type})"
            )

    def lru(self) -> _Lines:
        yield "ACTIVITY MANAGER LRU PROCESSES (dumpsys activity lru)"
        for at, each in self._processes():
            place = len(self._system.processes) - 1 - at
            yield f"  #{place:2}: {each.adj_label:<6} {each.proc_state:<4} {_short_process(each)}"

    # dumpsys window

    def _focus(self) -> _Lines:
        system = self._system
        front = next((task.activities[-1].token for task in system.tasks if task.activities), 0)
        token = system.focused or system.top_resumed or front
        app = self._record(token)
        if not self._root_tasks and token:
            app = f"AppWindowToken{{{token:x} token=Token{{{token:x} {app}}}}}"
        yield f"  mCurrentFocus={self._window(system.focused)}"
        yield f"  mFocusedApp={app}"

    def window(self) -> _Lines:
        system = self._system
        yield "WINDOW MANAGER POLICY STATE (dumpsys window policy)"
        yield f"    {_fields(mAwake=system.awake, mScreenOnFully=system.awake)}"
        yield f"    {_fields(mDreamingLockscreen=system.keyguard_showing)}"
        yield f"    {_fields(isKeyguardShowing=system.keyguard_showing)}"
        yield from ("", "WINDOW MANAGER DISPLAY CONTENTS (dumpsys window displays)")
        yield "  Display: mDisplayId=0"
        yield from self._focus()
        yield f"  mRotation={system.rotation} mCurrentRotation=ROTATION_{system.rotation * 90}"
        yield f"  {_fields(mLastUsedAppTransition=system.last_transition)}"
        yield f"  {_fields(mWallpaperVisible=system.wallpaper_visible)}"
        yield from ("", "WINDOW MANAGER WINDOWS (dumpsys window windows)")
        windows = [a for task in system.tasks for a in task.activities[::-1] if a.pid is not None]
        for at, activity in enumerate(windows):
            yield f"  Window #{at} {self._window(activity.token)}:"
            yield f"    mActivityRecord={self._record(activity.token)}"
            yield f"    {_fields(isVisible=activity.visible)}"
            yield f"    {_fields(startingWindow=activity.starting_window)}"
