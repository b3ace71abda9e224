"""What a finding means for a user, and what code can do about it."""

from __future__ import annotations

from collections.abc import Sequence

from processes.host.explore.hazards import Kind

EFFECTS = {
    Kind.UNREACHABLE: "The start fails, and the screen never opens.",
    Kind.ICON_DESTROYS: "A user who leaves for a moment, say to fetch a code, loses their place.",
    Kind.RESULT_LOST: "onActivityResult never brings what the user chose.",
    Kind.BACK_GOES_HOME: "The app seems to have closed, though its earlier screen is still alive.",
    Kind.LINK_IN_SENDER: "The screen is filed under the sender in Recents, and the app's own task, "
    "if it has one, never sees the intent.",
    Kind.SECOND_ROOT: "The app seems to start over, and Back uncovers the old screens.",
    Kind.TASK_HIJACK: "It can pose as this app, for instance to ask for a password.",
}
# For when the manifest alone has no clean cure.
ADVICE = {
    (Kind.ICON_DESTROYS, "launchMode"): "To keep the launch mode, give the icon to a standard "
    "activity that starts this one only if isTaskRoot(), and finishes.",
    (Kind.LINK_IN_SENDER, "launchMode"): "Take the intent in an activity that starts the real "
    "screen with NEW_TASK, CLEAR_TOP and SINGLE_TOP, and finishes.",
    (Kind.SECOND_ROOT, "launchMode"): "In onCreate, finish() if !isTaskRoot() and the intent is "
    "MAIN and LAUNCHER. Give notifications CLEAR_TOP and SINGLE_TOP.",
    (Kind.TASK_HIJACK, "taskAffinity"): "Android 14 keeps affinities apart by uid. If you do not "
    "support Android 10, pass --ignore task-hijack.",
}


def listing(names: Sequence[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
