"""What system_server tells an activity to do, as values."""

from __future__ import annotations

from dataclasses import dataclass, field

from processes.framework.intent import Intent
from processes.framework.package_info import ActivityInfo


@dataclass(frozen=True, slots=True)
class Configuration:
    orientation: str = "portrait"  # or landscape
    screen_width_dp: int = 411
    screen_height_dp: int = 914
    windowing_mode: str = "fullscreen"  # or pinned, multi-window


@dataclass(frozen=True, slots=True)
class ResultInfo:
    result_who: str | None
    request_code: int
    result_code: int
    data: Intent | None


@dataclass(frozen=True, slots=True)
class ReferrerIntent:
    intent: Intent
    referrer: str | None  # the sender's package


@dataclass(frozen=True, slots=True)
class LaunchActivityItem:
    intent: Intent
    info: ActivityInfo
    configuration: Configuration
    referrer: str | None
    state: bytes | None  # the saved bundle, as the app parcelled it
    pending_results: list[ResultInfo]
    pending_new_intents: list[ReferrerIntent]


@dataclass(frozen=True, slots=True)
class ActivityRelaunchItem:
    configuration: Configuration
    config_changes: int
    pending_results: list[ResultInfo]
    pending_new_intents: list[ReferrerIntent]


@dataclass(frozen=True, slots=True)
class ActivityConfigurationChangeItem:
    configuration: Configuration


@dataclass(frozen=True, slots=True)
class ActivityResultItem:
    results: list[ResultInfo]


@dataclass(frozen=True, slots=True)
class NewIntentItem:
    intents: list[ReferrerIntent]
    resume: bool


@dataclass(frozen=True, slots=True)
class TopResumedActivityChangeItem:
    on_top: bool


@dataclass(frozen=True, slots=True)
class StartActivityItem:
    """Be started: visible, but not resumed."""


@dataclass(frozen=True, slots=True)
class ResumeActivityItem:
    """Be resumed."""


@dataclass(frozen=True, slots=True)
class PauseActivityItem:
    finished: bool = False
    user_leaving: bool = False
    dont_report: bool = True


@dataclass(frozen=True, slots=True)
class StopActivityItem:
    """Be stopped, and report the saved state."""


@dataclass(frozen=True, slots=True)
class DestroyActivityItem:
    finished: bool


ClientTransactionItem = (
    LaunchActivityItem
    | ActivityRelaunchItem
    | ActivityConfigurationChangeItem
    | ActivityResultItem
    | NewIntentItem
    | TopResumedActivityChangeItem
)
ActivityLifecycleItem = (
    StartActivityItem
    | ResumeActivityItem
    | PauseActivityItem
    | StopActivityItem
    | DestroyActivityItem
)


@dataclass(frozen=True, slots=True)
class ClientTransaction:
    """Callbacks to run in order, then the state to end in. The app finds the path between."""

    token: int
    callbacks: list[ClientTransactionItem] = field(default_factory=list)
    final_state: ActivityLifecycleItem | None = None
