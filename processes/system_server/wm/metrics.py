"""Timing a launch, from the request to the first frame, and naming it COLD, WARM or HOT.

A start that the launching app makes before it has drawn joins the same measurement.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

from processes.framework.snapshots import LaunchRecord
from processes.framework.starts import START_SUCCESS, START_TASK_TO_FRONT
from processes.system_server.wm.activity_record import ActivityRecord, State

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager


@dataclass(slots=True, eq=False)
class Launch:
    record: LaunchRecord
    first_start_seq: int  # a process with this number or a later one was started for it
    placed: ActivityRecord | None = None  # what its latest start brought up
    awaiting: ActivityRecord | None = None  # whose frame ends it
    state: str = ""
    shown: ActivityRecord | None = None
    timed_out: bool = False
    same_process: bool = False  # another activity of its process was not stopped


def _millis(nanoseconds: int) -> int:
    """Rounded up, since a launch here can take less than one."""
    return -(-nanoseconds // 1_000_000)


def format_duration(nanoseconds: int) -> str:
    """`+1s5ms`, as TimeUtils has it."""
    seconds, millis = divmod(_millis(nanoseconds), 1000)
    minutes, seconds = divmod(seconds, 60)
    head = f"{minutes}m{seconds}s" if minutes else f"{seconds}s" if seconds else ""
    return f"+{head}{millis}ms"


class Metrics:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._ids = count(1)
        self._now = wm.core.port.now_ns
        self._undrawn: list[Launch] = []
        self.last: Launch | None = None

    def notify_launching(self, calling_uid: int, start_ns: int) -> Launch:
        wm = self._wm
        for launch in self._undrawn:
            if launch.awaiting is not None and launch.awaiting.uid == calling_uid:
                break
        else:
            record = LaunchRecord(next(self._ids), None, 0, "", 0, start_ns, 0, 0, {}, [])
            launch = Launch(record, wm.processes.last_start_seq + 1)
        self.last = launch
        wm.core.reasons.copy_to = launch.record.why
        return launch

    def notify_launched(
        self, launch: Launch, result: int, activity: ActivityRecord | None, *, created: bool
    ) -> None:
        record, launch.placed = launch.record, activity
        if launch.awaiting is None:
            record.result = result
            record.marks["placed"] = self._now()
        if activity is not None:
            record.component = activity.component
            if launch.awaiting is not None or result in (START_SUCCESS, START_TASK_TO_FRONT):
                self._await_frame(launch, activity, created)
        if launch.awaiting is None:
            self._stop_trace(launch, "failed")  # Android's word for any start that draws nothing

    def _await_frame(self, launch: Launch, activity: ActivityRecord, created: bool) -> None:
        if activity.drawn or not self._will_be_shown(activity):
            return
        if launch.awaiting is None:
            launch.state = self._launch_state(launch, activity, created)
            launch.same_process = self._has_started_neighbour(activity)
            self._undrawn.append(launch)
        launch.awaiting = activity

    def _will_be_shown(self, activity: ActivityRecord) -> bool:
        return not self._wm.power.sleeping and activity in self._wm.visibility.uncovered()

    def _has_started_neighbour(self, activity: ActivityRecord) -> bool:
        process = self._wm.launching.process_for(activity)
        hosted = self._wm.hosted.get(process, ()) if process else ()
        return any(each is not activity and each.state is not State.STOPPED for each in hosted)

    def _stop_trace(self, launch: Launch, outcome: str) -> None:
        """The two events from which Perfetto lists a start-up."""
        recorder, name = self._wm.core.recorder, f"launchingActivity#{launch.record.id}"
        recorder.async_span(name, launch.record.start_ns)
        recorder.instant(f"{name}:{outcome}")

    def _launch_state(self, launch: Launch, activity: ActivityRecord, created: bool) -> str:
        process = self._wm.launching.process_for(activity)
        if process is None or process.start_seq >= launch.first_start_seq:
            return "COLD"
        has_instance = activity.process is not None and activity.launch_confirmed
        return "HOT" if has_instance and not created else "WARM"

    def mark(self, phase: str) -> None:
        for launch in self._undrawn:
            launch.record.marks.setdefault(phase, self._now())

    def note_relaunch(self, activity: ActivityRecord) -> None:
        for launch in self._undrawn:
            relaunched = launch.awaiting is activity and launch.state == "HOT"
            if relaunched and self._wm.behaviour.relaunch_launch_state:
                launch.state = "RELAUNCH"

    def notify_windows_drawn(self, activity: ActivityRecord) -> None:
        for launch in self._undrawn.copy():
            if launch.awaiting is activity:
                self._end(launch)
                self._report_drawn(launch, activity)

    def report_fully_drawn(self, activity: ActivityRecord) -> None:
        launch = self.last
        if launch and activity in (launch.shown, launch.awaiting):
            record = launch.record
            if not record.fully_drawn_ns:
                record.fully_drawn_ns = self._now()
                if record.drawn_ns:
                    self._log_fully_drawn(launch, activity)

    def on_settled(self) -> None:
        """What has not drawn by now is not going to, or not in time."""
        self._wm.core.reasons.copy_to = None
        for launch in self._undrawn.copy():
            launch.timed_out = launch.awaiting is not None and launch.awaiting.visible
            if launch.awaiting is not None:
                self._stop_trace(launch, f"canceled:{launch.awaiting.package}")
            self._end(launch)
        if self.last is not None and not self.last.record.settled_ns:
            self.last.record.settled_ns = self._now()

    def _end(self, launch: Launch) -> None:
        launch.awaiting = None
        self._undrawn.remove(launch)

    def _report_drawn(self, launch: Launch, activity: ActivityRecord) -> None:
        wm, record = self._wm, launch.record
        record.drawn_ns, record.launch_state, launch.shown = self._now(), launch.state, activity
        record.pid = activity.process.pid if activity.process else 0
        wm.core.recorder.async_span(f"launching: {activity.package}", record.start_ns)
        kind = "hot" if launch.state == "RELAUNCH" else launch.state.lower()
        kind = "same-process" if launch.same_process else kind
        self._stop_trace(launch, f"completed-{kind}:{activity.package}")
        if launch.state in ("COLD", "WARM"):
            taken = record.drawn_ns - record.start_ns
            wm.events.about("wm_activity_launch_time", activity, _millis(taken))
            user = f" for user {activity.user_id}" if wm.behaviour.displayed_line_has_user else ""
            wm.log("I", f"Displayed {activity.short_component}{user}: {format_duration(taken)}")
        if record.fully_drawn_ns:  # reported early: it counts from the first frame
            record.fully_drawn_ns = record.drawn_ns
            self._log_fully_drawn(launch, activity)

    def _log_fully_drawn(self, launch: Launch, activity: ActivityRecord) -> None:
        taken = format_duration(launch.record.fully_drawn_ns - launch.record.start_ns)
        self._wm.log("I", f"Fully drawn {activity.short_component}: {taken}")
