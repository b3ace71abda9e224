"""What "save as scenario" makes of a session."""

import io

import pytest

from processes.host import Device
from processes.host.scenario.parse import parse_scenario
from processes.host.scenario.runner import run_scenario
from processes.host.ui.recording import save
from processes.shell.errors import CommandError

MANIFEST = """<manifest xmlns:android="http://schemas.android.com/apk/res/android"><application>
<activity android:name=".Main" android:exported="true" android:launchMode="${mode}">
<intent-filter><action android:name="android.intent.action.MAIN"/>
<category android:name="android.intent.category.LAUNCHER"/></intent-filter>
<intent-filter><action android:name="OPEN"/>
<category android:name="android.intent.category.DEFAULT"/></intent-filter>
</activity></application></manifest>"""


@pytest.fixture
def manifest(tmp_path):
    path = tmp_path / "an app.xml"
    path.write_text(MANIFEST)
    return path


def install(device, manifest, application_id):
    """As in an earlier boot: it is not in the history."""
    options = ["--package", "a.b", "--application-id", application_id]
    step = device.run(["install", str(manifest), *options, "--placeholder", "mode=singleTop"])
    assert step.status == 0, step.output


def typed(device, *lines):
    for line in lines:
        device.shell.stream(line, io.StringIO(), io.StringIO())


def saved_and_passing(device):
    saved = save(device.shell.context())
    scenario = parse_scenario(saved.text, "saved.scenario")
    with Device(api=scenario.api) as fresh:
        assert run_scenario(scenario, fresh)["ok"], saved.text
    return saved


def test_it_has_the_api_and_the_installs_and_settings_that_it_needs(manifest):
    with Device(api=29) as device:
        install(device, manifest, "a.used")
        install(device, manifest, "a.unused")
        device.run("settings put global always_finish_activities 1")
        typed(device, "tap a.used", "ps", "rotate now", "act start -n a.used/a.b.Main", "click x")
        text, warning = saved_and_passing(device)
    assert warning == ""
    assert [line for line in text.splitlines() if line] == [
        "boot --api 29",
        f"install '{manifest}' --package a.b --application-id a.used --placeholder mode=singleTop",
        "settings put global always_finish_activities 1",
        "tap a.used",
        "expect tasks [Main:RESUMED]",
        "expect calls Main onCreate onStart onResume",
        "act start -n a.used/a.b.Main",
        "expect tasks [Main:RESUMED]",
        "expect calls Main onPause onNewIntent onResume",
        "click x",
        "expect error 'Main has no button x'",
    ]


def test_apps_that_only_stood_in_a_chooser_are_installed_too(device, manifest):
    install(device, manifest, "a.one")
    install(device, manifest, "a.two")
    typed(device, "am start -a OPEN")
    text, warning = save(device.shell.context())
    assert (warning, text.count("\ninstall ")) == ("", 2)
    assert "expect tasks [ResolverActivity:RESUMED]" in text


def test_it_says_when_the_replay_is_not_the_session(device, manifest):
    with pytest.raises(CommandError, match="nothing to save"):
        save(device.shell.context())
    install(device, manifest, "a.b")
    typed(device, "tap a.b")
    device.run("input keyevent HOME")
    assert "other than a typed command" in save(device.shell.context()).warning
    typed(device, ["am", "start", "-a", "OPEN", "--es", "key", "two\nlines"])
    assert "a word has a line break" in saved_and_passing(device).warning
    manifest.unlink()
    assert f"{manifest}: no such file" in save(device.shell.context()).warning
