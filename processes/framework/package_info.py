"""What a manifest declares, as values. Whoever holds one treats it as read-only."""

from __future__ import annotations

from dataclasses import dataclass, field

from processes.framework.intent import ComponentName
from processes.framework.intent_filter import IntentFilter

# In the order of ActivityInfo's numbers, which compiled manifests use.
LAUNCH_MODES = ("standard", "singleTop", "singleTask", "singleInstance", "singleInstancePerTask")
DOCUMENT_LAUNCH_MODES = ("none", "intoExisting", "always", "never")

CONFIG_ORIENTATION = 0x80
CONFIG_SCREEN_LAYOUT = 0x100
CONFIG_SCREEN_SIZE = 0x400
CONFIG_SMALLEST_SCREEN_SIZE = 0x800


@dataclass(slots=True)
class ApplicationInfo:
    package: str
    process_name: str
    label: str = ""
    class_name: str | None = None
    target_sdk: int = 34
    uid: int = -1  # given by the package manager; includes the user
    code_path: str | None = None  # the folder of the app's Python classes, if it has any
    manifest_path: str = ""  # the file that the user installed, to cite in reasons
    enabled: bool = True
    system: bool = False
    debuggable: bool = False
    cant_save_state: bool = False


@dataclass(slots=True)
class ActivityInfo:
    """An <activity>, or an <activity-alias> with what it inherits from its target."""

    component: ComponentName
    application: ApplicationInfo
    process_name: str
    task_affinity: str | None  # None for an empty one; no uid prefix
    target_activity: str | None = None  # an alias's target, as a full class name
    label: str = ""
    launch_mode: str = "standard"
    document_launch_mode: str = "none"
    exported: bool = False
    enabled: bool = True
    permission: str | None = None
    config_changes: int = 0
    screen_orientation: str = "unspecified"
    theme: str | None = None
    translucent: bool = False  # windowIsTranslucent or windowIsFloating
    show_wallpaper: bool = False
    no_display: bool = False
    disable_preview: bool = False
    no_history: bool = False
    exclude_from_recents: bool = False
    auto_remove_from_recents: bool = False
    max_recents: int = 8
    allow_task_reparenting: bool = False
    clear_task_on_launch: bool = False
    finish_on_task_launch: bool = False
    always_retain_task_state: bool = False
    relinquish_task_identity: bool = False
    state_not_needed: bool = False
    resume_while_pausing: bool = False
    show_when_locked: bool = False
    turn_screen_on: bool = False
    supports_picture_in_picture: bool = False
    resizeable: bool = True
    lock_task_mode: str = "normal"
    line: int = 0  # of the element in the manifest; 0 if unknown
    attribute_lines: dict[str, int] = field(default_factory=dict)  # "launchMode" -> its line

    @property
    def real_component(self) -> ComponentName:
        """The class that runs: an alias's target, else the component itself."""
        if self.target_activity is None:
            return self.component
        return ComponentName(self.component.package, self.target_activity)

    def where(self, attribute: str | None = None) -> str:
        """`AndroidManifest.xml:12`: where the attribute stands, else where the element does."""
        name = self.application.manifest_path.rpartition("/")[2] or self.component.package
        line = self.attribute_lines.get(attribute or "", self.line)
        return f"{name}:{line}" if line else name


@dataclass(slots=True)
class ParsedActivity:
    info: ActivityInfo
    filters: list[IntentFilter] = field(default_factory=list)


@dataclass(slots=True)
class ProviderInfo:
    """A <provider>. None runs; it only says who owns a content URI and may grant it."""

    authorities: list[str]
    exported: bool = False
    grant_uri_permissions: bool = False
    read_permission: str | None = None
    write_permission: str | None = None


@dataclass(slots=True)
class ParsedPackage:
    application: ApplicationInfo
    activities: list[ParsedActivity] = field(default_factory=list)
    providers: list[ProviderInfo] = field(default_factory=list)
    shared_user_id: str | None = None
    uses_permissions: list[str] = field(default_factory=list)
    permissions: dict[str, str] = field(default_factory=dict)  # name -> base protection level
    queries_packages: list[str] = field(default_factory=list)
    queries_intents: list[IntentFilter] = field(default_factory=list)
    queries_providers: list[str] = field(default_factory=list)
    force_queryable: bool = False
    install_path: str = ""  # what `install` was given; empty if that is not known
    install_options: InstallOptions | None = None


@dataclass(slots=True)
class InstallOptions:
    namespace: str | None = None  # --package
    application_id: str | None = None
    placeholders: dict[str, str] = field(default_factory=dict)
    instant: bool = False  # offer it as an instant app, and do not install it
    grant_permissions: bool = False  # -g


@dataclass(slots=True)
class InstallResult:
    package: str
    notes: list[str]  # lines for the user; a warning begins with "Warning: "
