"""A package manager with its service and the `pm` command, and no processes."""

from __future__ import annotations

import io
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from binderlite import Binder, IBinder
from processes.framework.behaviour import ANDROID_14, Behaviour
from processes.framework.intent import ComponentName
from processes.framework.logs import MemoryLog
from processes.framework.uids import SHELL_UID
from processes.shell import pm
from processes.shell.context import Connection, ShellContext
from processes.shell.intent_args import parse_intent
from processes.system_server.pm.manager import PackageManager, Resolution
from processes.system_server.pm.service import PackageManagerService

DEFAULT = '<category android:name="android.intent.category.DEFAULT"/>'
BROWSABLE = '<category android:name="android.intent.category.BROWSABLE"/>'
VIEW = "-a android.intent.action.VIEW"
SEND_TEXT = "-a android.intent.action.SEND -t text/plain"


def intent_filter(action: str, body: str = DEFAULT, attributes: str = "") -> str:
    return (
        f'\n<intent-filter {attributes}><action android:name="android.intent.action.{action}"/>'
        f"{body}</intent-filter>"
    )


def activity(name: str, *filters: str, exported: bool = True, attributes: str = "") -> str:
    return (
        f'\n<activity android:name=".{name}" android:exported="{str(exported).lower()}" '
        f"{attributes}>{''.join(filters)}</activity>"
    )


def data(**attributes: str) -> str:
    return f"<data {' '.join(f'android:{key}={value!r}' for key, value in attributes.items())}/>"


def sharer(name: str, attributes: str = "", mime_type: str = "text/plain") -> str:
    return activity(name, intent_filter("SEND", DEFAULT + data(mimeType=mime_type), attributes))


def link(name: str, attributes: str = "", **where: str) -> str:
    body = DEFAULT + BROWSABLE + data(scheme="https", **where)
    return activity(name, intent_filter("VIEW", body, attributes))


def uses(permission: str) -> str:
    return f'<uses-permission android:name="{permission}"/>'


def declares(permission: str, level: str) -> str:
    return f'<permission android:name="{permission}" android:protectionLevel="{level}"/>'


@contextmanager
def calling_as(uid: int) -> Iterator[None]:
    before = Binder.clear_calling_identity()
    Binder.restore_calling_identity(uid << 32 | 1)
    try:
        yield
    finally:
        Binder.restore_calling_identity(before)


class Phone:
    def __init__(self, folder: Path, behaviour: Behaviour = ANDROID_14) -> None:
        self.folder = folder
        self.home = folder / "home"
        self.changes: list[tuple[str, int | None, str, bool, list[str]]] = []
        self.manager = PackageManager(self.home, behaviour, self)
        self.service = PackageManagerService(self.manager, nullcontext)
        self.logs = MemoryLog(lambda: 0)
        self.status = 0

    def on_package_changed(
        self,
        package: str,
        user_id: int | None,
        reason: str,
        *,
        kill: bool,
        components: Sequence[ComponentName] = (),
    ) -> None:
        self.changes.append((package, user_id, reason, kill, [c.simple_name for c in components]))

    def get_service(self, name: str) -> IBinder | None:
        return self.service.as_binder() if name == "package" else None

    def list_services(self) -> dict[str, str]:
        return {"package": "android.content.pm.IPackageManager"}

    def pm(self, line: str) -> str:
        out = io.StringIO()
        with calling_as(SHELL_UID):
            context = ShellContext(Connection(self, None), self.logs, out, out)
            self.status = pm.run(context, shlex.split(line))
        return out.getvalue()

    def write(
        self, name: str, body: str = "", *, top: str = "", target: int = 34, shared: str = ""
    ) -> Path:
        """The manifest of com.NAME. Its first activity is on line 2."""
        path = self.folder / f"{name}.xml"
        shared = shared and f'android:sharedUserId="{shared}"'
        path.write_text(
            '<manifest xmlns:android="http://schemas.android.com/apk/res/android" '
            f'package="com.{name}" {shared}><uses-sdk android:targetSdkVersion="{target}"/>'
            f"{top}<application>{body}</application></manifest>"
        )
        return path

    def install(
        self,
        name: str,
        body: str = "",
        options: str = "",
        *,
        top: str = "",
        target: int = 34,
        shared: str = "",
    ) -> str:
        path = self.write(name, body, top=top, target=target, shared=shared)
        return self.pm(f"install {options} {shlex.quote(str(path))}")

    def uid(self, name: str, user: int = 0) -> int:
        application = self.manager.application_info(f"com.{name}", user)
        assert application is not None
        return application.uid

    def resolve(self, intent: str, uid: int = SHELL_UID, user: int = 0) -> Resolution:
        return self.manager.resolve_activity(parse_intent(shlex.split(intent)), uid, user)

    def target(self, intent: str, uid: int = SHELL_UID, user: int = 0) -> str | None:
        info = self.resolve(intent, uid, user).info
        return info.component.simple_name if info else None

    def why(self, intent: str, uid: int = SHELL_UID, user: int = 0) -> str:
        return " ".join(self.resolve(intent, uid, user).why)

    def choose_always(self, intent: str, component: str) -> None:
        name = ComponentName.unflatten_from_string(component)
        assert name is not None
        with calling_as(1000):
            self.service.set_preferred_activity(parse_intent(shlex.split(intent)), name, 0)
