"""The binder interfaces between apps, the shell and system_server's activity managers.

An activity's token is a number. It is no secret: system_server checks the caller's uid against the
activity's on every call that names one.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field

from binderlite import IBinder, IInterface, oneway
from processes.framework.intent import Intent
from processes.framework.package_info import ApplicationInfo
from processes.framework.servertransaction import ClientTransaction
from processes.framework.snapshots import (
    CommandRecord,
    LaunchRecord,
    Settled,
    SystemSnapshot,
    View,
)
from processes.framework.starts import ActivityOptions, DebugOptions, StartRequest, WaitResult

DONT_FINISH_TASK_WITH_ACTIVITY = 0
FINISH_TASK_WITH_ROOT_ACTIVITY = 1


@dataclass(slots=True)
class AppBindData:
    process_name: str
    application: ApplicationInfo
    api: int
    services: dict[str, IBinder]  # activity_task, activity_client, package
    debug: DebugOptions | None = None


@dataclass(slots=True)
class AppCommand:
    """Something that the user, or `act`, makes an activity do on its main thread."""

    # start, start-from-context, finish, finish-affinity, finish-and-remove-task,
    # move-task-to-back, recreate, report-fully-drawn, start-lock-task, stop-lock-task,
    # enter-pip, auto-enter-pip, back, tap, choose, click
    verb: str
    token: int = 0  # filled in by system_server
    intent: Intent | None = None
    request_code: int = -1
    options: ActivityOptions | None = None
    then_finish: bool = False
    result_code: int | None = None
    text: str = ""  # tap: PKG[/ACTIVITY]; choose: NAME; click: a view's id
    always: bool = False


@dataclass(slots=True)
class CommandResult:
    status: int = 0
    output: str = ""
    why: str = ""  # of a start that the app itself refused


@dataclass(slots=True)
class CrashInfo:
    exception_class: str
    message: str
    file: str
    line: int
    stack_trace: str


@dataclass(slots=True)
class IdleReport:
    """Sent whenever an app's main queue runs empty after work from system_server."""

    start_seq: int  # names the process: a oneway call carries no pid
    handled: int  # how many counted calls on its IApplicationThread it has carried out in all
    idle_tokens: list[int] = field(default_factory=list)  # resumed since the last report


class IApplicationThread(IInterface, descriptor="android.app.IApplicationThread"):
    """An app, as system_server sees it. `bind_application` and each `schedule_` call is counted."""

    @oneway
    @abstractmethod
    def bind_application(self, data: AppBindData) -> None: ...

    @oneway
    @abstractmethod
    def schedule_transactions(self, transactions: list[ClientTransaction]) -> None: ...

    @oneway
    @abstractmethod
    def schedule_command(self, command_id: int, command: AppCommand) -> None: ...

    @oneway
    @abstractmethod
    def schedule_crash(self, message: str) -> None: ...

    @oneway
    @abstractmethod
    def schedule_packages_changed(self) -> None:
        """Sent to home only."""

    @oneway
    @abstractmethod
    def dump_stacks(self) -> None:
        """Log every thread's stack, from a binder thread, then call `stacks_dumped`."""

    @oneway
    @abstractmethod
    def release_debug_wait(self) -> None:
        """Let an app that `am start -D` or `-N` holds go on."""


class IActivityController(IInterface, descriptor="android.app.IActivityController"):
    """`am monitor`. Returning False vetoes."""

    @abstractmethod
    def activity_starting(self, intent: Intent, package: str) -> bool: ...

    @abstractmethod
    def activity_resuming(self, package: str) -> bool: ...

    @oneway
    @abstractmethod
    def app_crashed(self, process_name: str, pid: int, crash: CrashInfo) -> None: ...

    @oneway
    @abstractmethod
    def app_not_responding(self, process_name: str, pid: int, reason: str) -> None: ...


class IActivityClientController(IInterface, descriptor="android.app.IActivityClientController"):
    """What an app says of its own activities. All reports share this object, so stay in order."""

    @oneway
    @abstractmethod
    def activity_resumed(self, token: int) -> None: ...

    @oneway
    @abstractmethod
    def activity_top_resumed_state_lost(self, token: int) -> None: ...

    @oneway
    @abstractmethod
    def activity_paused(self, token: int) -> None: ...

    @oneway
    @abstractmethod
    def activity_stopped(self, token: int, state: bytes | None) -> None: ...

    @oneway
    @abstractmethod
    def activity_destroyed(self, token: int) -> None: ...

    @oneway
    @abstractmethod
    def activity_relaunched(self, token: int) -> None: ...

    @oneway
    @abstractmethod
    def finish_drawing(self, token: int, content: View | None) -> None:
        """A frame: after each start or resume that makes it visible, and when content changes."""

    @oneway
    @abstractmethod
    def activity_idle(self, report: IdleReport) -> None: ...

    @oneway
    @abstractmethod
    def command_done(self, command_id: int, result: CommandResult) -> None: ...

    @oneway
    @abstractmethod
    def report_activity_fully_drawn(self, token: int) -> None: ...

    @abstractmethod
    def finish_activity(
        self, token: int, result_code: int, data: Intent | None, finish_task: int
    ) -> bool: ...

    @abstractmethod
    def finish_activity_affinity(self, token: int) -> bool: ...

    @abstractmethod
    def move_activity_task_to_back(self, token: int, non_root: bool) -> bool: ...

    @abstractmethod
    def on_back_pressed(self, token: int) -> bool:
        """Whether the activity should now finish itself."""

    @abstractmethod
    def get_task_for_activity(self, token: int, only_root: bool) -> int:
        """The task's id; -1 if there is none, or with `only_root` if this is not its root."""

    @abstractmethod
    def get_calling_package(self, token: int) -> str | None:
        """Who gets this activity's result."""

    @abstractmethod
    def get_launched_from_uid(self, token: int) -> int: ...

    @abstractmethod
    def set_lock_task_mode(self, token: int, locked: bool) -> None: ...

    @abstractmethod
    def enter_picture_in_picture_mode(self, token: int) -> bool: ...

    @abstractmethod
    def set_auto_enter_picture_in_picture(self, token: int, enabled: bool) -> None: ...


class IActivityTaskManager(IInterface, descriptor="android.app.IActivityTaskManager"):
    """The `activity_task` service. Starts return a START_ code."""

    @abstractmethod
    def start_activity(self, request: StartRequest) -> int: ...

    @abstractmethod
    def start_activities(self, requests: list[StartRequest]) -> int: ...

    @abstractmethod
    def start_activity_and_wait(self, request: StartRequest) -> WaitResult: ...

    @abstractmethod
    def start_activity_intent_sender(
        self, target: IBinder, result_to: int, request_code: int, options: ActivityOptions | None
    ) -> int:
        """Send a PendingIntent."""

    @abstractmethod
    def start_activity_from_recents(self, task_id: int) -> int: ...

    @abstractmethod
    def remove_task(self, task_id: int) -> bool: ...

    @abstractmethod
    def set_activity_controller(self, controller: IActivityController | None) -> None: ...

    @abstractmethod
    def set_system_lock_task_mode(self, task_id: int | None) -> None:
        """`am task lock ID`; None is `am task lock stop`."""

    @abstractmethod
    def set_split_screen(self, task_id: int | None) -> None:
        """Put that task beside the front one; None leaves split screen."""

    @abstractmethod
    def set_voice_session(self, state: str) -> int:
        """`show` starts or shows the session, `hide` hides it, `end` ends it. Returns its id."""

    @abstractmethod
    def finish_heavy_weight_app(self) -> None: ...


class IActivityManager(IInterface, descriptor="android.app.IActivityManager"):
    """The `activity` service."""

    @abstractmethod
    def attach_application(self, thread: IApplicationThread, start_seq: int) -> None: ...

    @oneway
    @abstractmethod
    def finish_attach_application(self, start_seq: int) -> None: ...

    @abstractmethod
    def handle_application_crash(self, crash: CrashInfo) -> None:
        """The caller has logged FATAL EXCEPTION, and kills itself once this returns."""

    @oneway
    @abstractmethod
    def stacks_dumped(self, start_seq: int) -> None: ...

    @abstractmethod
    def get_intent_sender(self, package: str, intent: Intent) -> IBinder:
        """A PendingIntent for an activity. The shell may name any package, an app its own."""

    @abstractmethod
    def check_uri_permission(self, uri: str, uid: int, mode_flags: int) -> bool: ...

    @abstractmethod
    def force_stop_package(self, package: str, user_id: int) -> None: ...

    @abstractmethod
    def kill_background_processes(self, package: str, user_id: int) -> None: ...

    @abstractmethod
    def crash_application(self, package: str, user_id: int) -> None: ...

    @abstractmethod
    def release_debug_wait(self, package: str) -> bool:
        """Whether a process of the package was waiting."""


class IDeviceListener(IInterface, descriptor="binderlite.IDeviceListener"):
    @oneway
    @abstractmethod
    def on_changed(self) -> None:
        """The device has settled after a change."""


class IDevice(IInterface, descriptor="binderlite.IDevice"):
    """The `device` service: the user's hands and eyes. For the shell only.

    A refusal is an IllegalArgumentException or IllegalStateException whose message is for the user.
    """

    @abstractmethod
    def settle(self, cursor: int) -> Settled:
        """Return once nothing is outstanding, with the reasons since `cursor` (-1: none)."""

    @abstractmethod
    def end_command(self, words: list[str], status: int) -> None:
        """Settle, then add the command to the history, which holds the last thousand."""

    @abstractmethod
    def command_after(self, command_id: int) -> CommandRecord | None:
        """The oldest one in the history whose id is greater."""

    @abstractmethod
    def await_death(self, pid: int) -> None:
        """Return once system_server has dealt with the end of a process that the caller killed."""

    @abstractmethod
    def act(self, name: str | None, command: AppCommand) -> CommandResult:
        """Relay a command to activity NAME, else to the resumed one, and wait for its answer.

        The verb `tap` goes to home, as the next method does.
        """

    @abstractmethod
    def tap(self, name: str, cursor: int) -> tuple[CommandResult, Settled]:
        """Tap an icon, after a press of HOME if home is not in front. Then as `settle`."""

    @abstractmethod
    def notify(self, package: str, intent: Intent) -> int:
        """Tap a notification whose PendingIntent, made by the package, holds the intent."""

    @abstractmethod
    def press_key(self, key: str) -> None:
        """HOME, BACK, SLEEP, WAKEUP or POWER."""

    @abstractmethod
    def find_task(self, name: str) -> int:
        """The front-most task that holds activity NAME, else such a task in recents."""

    @abstractmethod
    def rotate(self) -> None: ...

    @abstractmethod
    def dismiss_keyguard(self) -> None: ...

    @abstractmethod
    def freeze_clock(self) -> None:
        """From now on only `advance_clock` moves the policy clock."""

    @abstractmethod
    def advance_clock(self, seconds: float) -> None: ...

    @abstractmethod
    def start_isolated_process(self, package: str, intent: Intent) -> CommandResult:
        """Fork an isolated process for the package, and have it try to start the intent."""

    @abstractmethod
    def get_setting(self, namespace: str, key: str) -> str | None: ...

    @abstractmethod
    def put_setting(self, namespace: str, key: str, value: str | None) -> None:
        """None deletes."""

    @abstractmethod
    def list_settings(self, namespace: str) -> dict[str, str]: ...

    @abstractmethod
    def set_intent_firewall(self, name: str, rules: bytes | None) -> int:
        """Store a rules file under that name, or with None drop it. Returns its count of rules."""

    @abstractmethod
    def snapshot(self) -> SystemSnapshot: ...

    @abstractmethod
    def last_launch(self) -> LaunchRecord | None: ...

    @abstractmethod
    def add_listener(self, listener: IDeviceListener) -> None:
        """It stays until its process dies."""
