"""`binderlite new`: a small app with a scenario, to change into one's own."""

from __future__ import annotations

import re
import shlex
from pathlib import Path

from processes.shell.errors import CommandError, UsageError, excerpt
from processes.shell.options import Options, exactly

_MAX_PACKAGE = 200

_MANIFEST = """\
<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="{package}">

    <application android:label="{name}">
        <activity android:name=".MainActivity" android:exported="true">
            <intent-filter>
                <action android:name="android.intent.action.MAIN" />
                <category android:name="android.intent.category.LAUNCHER" />
            </intent-filter>
        </activity>
        <activity android:name=".DetailActivity" android:launchMode="singleTop" />
    </application>
</manifest>
"""

_ACTIVITIES = '''\
"""A class here runs for the activity of the same name in AndroidManifest.xml."""

from processes.app import Activity, Bundle, Button, Column, Intent, Text


class MainActivity(Activity):
    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        self.visits = (saved_instance_state or {{}}).get("visits", 0)

    def on_resume(self) -> None:
        super().on_resume()
        button = Button("Open the details", self.open_details, id="open")
        self.set_content_view(Column(Text(f"Visits: {{self.visits}}"), button))

    def on_save_instance_state(self, out_state: Bundle) -> None:
        super().on_save_instance_state(out_state)
        out_state["visits"] = self.visits

    def open_details(self) -> None:
        self.visits += 1
        self.start_activity(Intent(component=self.component_for(".DetailActivity")))


class DetailActivity(Activity):
    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        self.set_content_view(Column(Text("Details"), Button("Done", self.finish, id="done")))
'''

_SCENARIO = """\
# One device command a line. Each `expect` speaks of the command above it.
install .
tap {package}
expect tasks [MainActivity:RESUMED]

click open
expect tasks [MainActivity:STOPPED DetailActivity:RESUMED]
expect order MainActivity.onPause DetailActivity.onCreate MainActivity.onStop

# It is singleTop, so a second start makes no second instance.
act start -n {package}/.DetailActivity
expect calls DetailActivity onPause onNewIntent onResume

# The process dies in the background. The task and the saved state outlive it.
input keyevent HOME
am kill {package}
tap {package}
expect calls DetailActivity onCreate onStart onResume
input keyevent BACK
screen
expect output Visits: 1
"""


def main(args: list[str], home: Path) -> int:
    given = Options(valued=["--package"])
    (place,) = exactly(given.parse(args), 1, "binderlite new FOLDER [--package NAME]")
    folder = Path(place)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise CommandError(f"{excerpt(place)} already exists; name a new or empty folder")
    name = re.sub(r"^[^a-z]+|[^a-z0-9_]", "", folder.resolve().name.lower())[:50] or "app"
    package = given.get("--package") or f"com.example.{name}"
    if len(package) > _MAX_PACKAGE or not re.fullmatch(r"(?a)[A-Za-z]\w*(\.[A-Za-z]\w*)+", package):
        raise UsageError(f"{excerpt(package)} is not a package name such as com.example.notes")
    files = {
        "AndroidManifest.xml": _MANIFEST,
        "activities.py": _ACTIVITIES,
        f"{name}.scenario": _SCENARIO,
    }
    folder.mkdir(parents=True, exist_ok=True)
    for file, template in files.items():
        (folder / file).write_text(template.format(package=package, name=name), "utf-8")
    print(f"Made {package} in {place}: {', '.join(files)}")
    print(f"Try it: binderlite run --explain {shlex.quote(place)}")
    return 0
