"""Context and Application."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from binderlite import Looper
from processes.app import sdk
from processes.app.exceptions import AndroidRuntimeException
from processes.app.instrumentation import Instrumentation
from processes.app.outgoing import copy_of
from processes.framework.intent import ComponentName, Intent
from processes.framework.package_info import ApplicationInfo
from processes.framework.package_manager import IPackageManager
from processes.framework.starts import ActivityOptions, StartRequest

if TYPE_CHECKING:
    from processes.app.loaded_apk import LoadedApk

_CURRENT_VOICE_SESSION = -1


class Context:
    """An app's way to the system. It works from `on_create` on, not yet in `__init__`."""

    _loaded_apk: LoadedApk

    def get_package_name(self) -> str:
        return self._loaded_apk.info.package

    def get_application_info(self) -> ApplicationInfo:
        return self._loaded_apk.info

    def get_application(self) -> Application:
        """This process's Application, which is also its application context."""
        return self._loaded_apk.application

    def get_main_looper(self) -> Looper:
        return self._loaded_apk.process.main_thread.looper

    def get_package_manager(self) -> IPackageManager:
        return self._loaded_apk.process.package_manager

    def get_instrumentation(self) -> Instrumentation:
        return self._loaded_apk.process.instrumentation

    def component_for(self, class_name: str) -> ComponentName:
        """A component of this app. A name that begins with a dot is relative to the package."""
        package = self.get_package_name()
        return ComponentName(package, package + class_name if class_name[:1] == "." else class_name)

    def check_uri_permission(self, uri: str, mode_flags: int) -> bool:
        """Whether this app holds a grant for the URI with these FLAG_GRANT_ flags."""
        apk = self._loaded_apk
        with apk.process.system_call:
            return apk.process.activity_manager.check_uri_permission(uri, apk.info.uid, mode_flags)

    def start_activity(self, intent: Intent, options: ActivityOptions | None = None) -> None:
        """Outside an activity there is no task to join, so the intent needs NEW_TASK."""
        apk, intent = self._loaded_apk, copy_of(intent)
        names_task = options is not None and options.launch_task_id != -1
        if not names_task and apk.info.target_sdk not in sdk.CONTEXT_START_WITHOUT_NEW_TASK:
            _require_new_task(intent, "startActivity", "")
        request = StartRequest(intent, options=options)
        apk.process.instrumentation.exec_start_activity(apk.info, request)

    def start_activities(
        self, intents: Sequence[Intent], options: ActivityOptions | None = None
    ) -> None:
        """Build a stack: each intent is started as if by the activity before it."""
        apk = self._loaded_apk
        requests = [StartRequest(copy_of(intent), options=options) for intent in intents]
        if requests:
            _require_new_task(requests[0].intent, "startActivities", " on first Intent")
        apk.process.instrumentation.exec_start_activities(apk.info, requests)

    def start_voice_activity(self, intent: Intent) -> None:
        """Start an activity under the current voice session, in a task of its own."""
        apk, intent = self._loaded_apk, copy_of(intent)
        if Intent.CATEGORY_VOICE not in intent.categories:
            intent.categories.append(Intent.CATEGORY_VOICE)
        intent.flags |= Intent.FLAG_ACTIVITY_NEW_TASK | Intent.FLAG_ACTIVITY_MULTIPLE_TASK
        request = StartRequest(intent, voice_session=_CURRENT_VOICE_SESSION)
        apk.process.instrumentation.send_start(apk.info, request)


class Application(Context):
    """One in each of an app's processes, made before any activity."""

    def on_create(self) -> None:
        """The process has started."""

    def get_process_name(self) -> str:
        return self._loaded_apk.process.main_thread.process_name


def _require_new_task(intent: Intent, method: str, where: str) -> None:
    if not intent.flags & Intent.FLAG_ACTIVITY_NEW_TASK:
        raise AndroidRuntimeException(
            f"Calling {method}() from outside of an Activity context requires the "
            f"FLAG_ACTIVITY_NEW_TASK flag{where}. Is this really what you want?",
            why="A Context that is no Activity has no task to put the activity in, so the start "
            "is refused in the app; add NEW_TASK, or start from an Activity "
            f"(ContextImpl.{method}).",
        )
