"""Intent and ComponentName. A URI is a string; `uri.py` takes one apart."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from binderlite import parcelable
from processes.framework.uri import to_safe_string

Bundle = dict[str, Any]


@parcelable
class ComponentName(NamedTuple):
    """A package and a full class name."""

    package: str
    class_name: str

    @classmethod
    def unflatten_from_string(cls, text: str) -> ComponentName | None:
        """Read `pkg/.Class` or `pkg/full.Class`; None if the text is neither."""
        package, _, name = text.partition("/")
        if not name:
            return None
        return cls(package, package + name if name.startswith(".") else name)

    def flatten_to_string(self) -> str:
        return f"{self.package}/{self.class_name}"

    def flatten_to_short_string(self) -> str:
        if self.class_name.startswith(self.package + "."):
            return f"{self.package}/{self.class_name[len(self.package) :]}"
        return self.flatten_to_string()

    @property
    def simple_name(self) -> str:
        """What follows the last `.` or `$`."""
        return self.class_name.rpartition(".")[2].rpartition("$")[2]


@parcelable
@dataclass(slots=True, repr=False)
class Intent:
    """What to start, and how. Set the fields directly or by keyword."""

    ACTION_MAIN: ClassVar[str] = "android.intent.action.MAIN"
    ACTION_VIEW: ClassVar[str] = "android.intent.action.VIEW"
    ACTION_SEND: ClassVar[str] = "android.intent.action.SEND"
    ACTION_SEND_MULTIPLE: ClassVar[str] = "android.intent.action.SEND_MULTIPLE"
    ACTION_CHOOSER: ClassVar[str] = "android.intent.action.CHOOSER"
    CATEGORY_DEFAULT: ClassVar[str] = "android.intent.category.DEFAULT"
    CATEGORY_LAUNCHER: ClassVar[str] = "android.intent.category.LAUNCHER"
    CATEGORY_HOME: ClassVar[str] = "android.intent.category.HOME"
    CATEGORY_BROWSABLE: ClassVar[str] = "android.intent.category.BROWSABLE"
    CATEGORY_VOICE: ClassVar[str] = "android.intent.category.VOICE"
    EXTRA_INTENT: ClassVar[str] = "android.intent.extra.INTENT"
    EXTRA_TITLE: ClassVar[str] = "android.intent.extra.TITLE"
    EXTRA_TEXT: ClassVar[str] = "android.intent.extra.TEXT"
    EXTRA_STREAM: ClassVar[str] = "android.intent.extra.STREAM"
    EXTRA_REFERRER: ClassVar[str] = "android.intent.extra.REFERRER"
    EXTRA_PACKAGE_NAME: ClassVar[str] = "android.intent.extra.PACKAGE_NAME"

    FLAG_GRANT_READ_URI_PERMISSION: ClassVar[int] = 0x1
    FLAG_GRANT_WRITE_URI_PERMISSION: ClassVar[int] = 0x2
    FLAG_EXCLUDE_STOPPED_PACKAGES: ClassVar[int] = 0x10
    FLAG_INCLUDE_STOPPED_PACKAGES: ClassVar[int] = 0x20
    FLAG_GRANT_PERSISTABLE_URI_PERMISSION: ClassVar[int] = 0x40
    FLAG_GRANT_PREFIX_URI_PERMISSION: ClassVar[int] = 0x80
    FLAG_ACTIVITY_REQUIRE_DEFAULT: ClassVar[int] = 0x200
    FLAG_ACTIVITY_REQUIRE_NON_BROWSER: ClassVar[int] = 0x400
    FLAG_ACTIVITY_MATCH_EXTERNAL: ClassVar[int] = 0x800
    FLAG_ACTIVITY_LAUNCH_ADJACENT: ClassVar[int] = 0x1000
    FLAG_ACTIVITY_RETAIN_IN_RECENTS: ClassVar[int] = 0x2000
    FLAG_ACTIVITY_TASK_ON_HOME: ClassVar[int] = 0x4000
    FLAG_ACTIVITY_CLEAR_TASK: ClassVar[int] = 0x8000
    FLAG_ACTIVITY_NO_ANIMATION: ClassVar[int] = 0x10000
    FLAG_ACTIVITY_REORDER_TO_FRONT: ClassVar[int] = 0x20000
    FLAG_ACTIVITY_NO_USER_ACTION: ClassVar[int] = 0x40000
    FLAG_ACTIVITY_NEW_DOCUMENT: ClassVar[int] = 0x80000
    FLAG_ACTIVITY_CLEAR_WHEN_TASK_RESET: ClassVar[int] = 0x80000
    FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY: ClassVar[int] = 0x100000
    FLAG_ACTIVITY_RESET_TASK_IF_NEEDED: ClassVar[int] = 0x200000
    FLAG_ACTIVITY_BROUGHT_TO_FRONT: ClassVar[int] = 0x400000
    FLAG_ACTIVITY_EXCLUDE_FROM_RECENTS: ClassVar[int] = 0x800000
    FLAG_ACTIVITY_PREVIOUS_IS_TOP: ClassVar[int] = 0x1000000
    FLAG_ACTIVITY_FORWARD_RESULT: ClassVar[int] = 0x2000000
    FLAG_ACTIVITY_CLEAR_TOP: ClassVar[int] = 0x4000000
    FLAG_ACTIVITY_MULTIPLE_TASK: ClassVar[int] = 0x8000000
    FLAG_ACTIVITY_NEW_TASK: ClassVar[int] = 0x10000000
    FLAG_ACTIVITY_SINGLE_TOP: ClassVar[int] = 0x20000000
    FLAG_ACTIVITY_NO_HISTORY: ClassVar[int] = 0x40000000

    action: str | None = None
    data: str | None = None
    type: str | None = None
    component: ComponentName | None = None
    package: str | None = None
    categories: list[str] = field(default_factory=list)
    flags: int = 0
    extras: Bundle = field(default_factory=dict)
    identifier: str | None = None
    selector: Intent | None = None
    clip_data: list[str] = field(default_factory=list)

    def copy(self) -> Intent:
        return Intent(
            self.action,
            self.data,
            self.type,
            self.component,
            self.package,
            self.categories.copy(),
            self.flags,
            self.extras.copy(),
            self.identifier,
            self.selector and self.selector.copy(),
            self.clip_data.copy(),
        )

    @staticmethod
    def create_chooser(target: Intent, title: str | None = None) -> Intent:
        """An intent that lets the user choose who gets `target`, whatever was chosen before."""
        chooser = Intent(Intent.ACTION_CHOOSER, extras={Intent.EXTRA_INTENT: target})
        if title is not None:
            chooser.extras[Intent.EXTRA_TITLE] = title
        grants = target.flags & _GRANT_FLAGS
        uris = target.clip_data or ([target.data] if target.data else [])
        if grants and uris:
            chooser.flags, chooser.clip_data = grants, uris.copy()
        return chooser

    def to_short_string(self) -> str:
        """The fields as Android logs them, with the URI censored."""
        fields = []
        if self.action is not None:
            fields.append(f"act={self.action}")
        if self.categories:
            fields.append(f"cat=[{','.join(self.categories)}]")
        if self.data is not None:
            fields.append(f"dat={to_safe_string(self.data)}")
        if self.type is not None:
            fields.append(f"typ={self.type}")
        if self.identifier is not None:
            fields.append(f"id={self.identifier}")
        if self.flags:
            fields.append(f"flg={self.flags:#x}")
        if self.package is not None:
            fields.append(f"pkg={self.package}")
        if self.component is not None:
            fields.append(f"cmp={self.component.flatten_to_short_string()}")
        if self.clip_data:
            fields.append(f"clip={{{' '.join('{U(content)}' for _ in self.clip_data)}}}")
        if self.extras:
            fields.append("(has extras)")
        if self.selector is not None:
            fields.append(f"sel={{{self.selector.to_short_string()}}}")
        return " ".join(fields)

    def __repr__(self) -> str:
        return f"Intent {{ {self.to_short_string()} }}"


_GRANT_FLAGS = (
    Intent.FLAG_GRANT_READ_URI_PERMISSION
    | Intent.FLAG_GRANT_WRITE_URI_PERMISSION
    | Intent.FLAG_GRANT_PERSISTABLE_URI_PERMISSION
    | Intent.FLAG_GRANT_PREFIX_URI_PERMISSION
)

ACTIVITY_FLAGS: dict[str, int] = {
    name.removeprefix("FLAG_ACTIVITY_"): value
    for name, value in vars(Intent).items()
    if name.startswith("FLAG_ACTIVITY_")
}
