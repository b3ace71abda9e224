"""Apps with Python classes, the launcher and the choosers, on real processes."""

import re
import textwrap
from pathlib import Path

import pytest

from launcher_demo import demo_apps
from processes.host.scenario.parse import load_scenario
from processes.host.scenario.runner import run_scenario

GUIDE = Path(__file__).parents[2] / "docs" / "apps.md"
LAUNCHER_FILTER = """<intent-filter><action android:name="android.intent.action.MAIN"/>
<category android:name="android.intent.category.LAUNCHER"/></intent-filter>"""
SEND_FILTER = """<intent-filter><action android:name="android.intent.action.SEND"/>
<category android:name="android.intent.category.DEFAULT"/>
<data android:mimeType="text/plain"/></intent-filter>"""


def ok(device, *lines):
    for line in lines:
        step = device.run(line)
        assert step.status == 0, f"{line}: {step.output}"
    return step


def refusal(device, line):
    step = device.run(line)
    assert step.status == 1
    return step.output


def resumed(step):
    activities = [each for task in step.tasks for each in task["activities"]]
    return next(each for each in activities if each["state"] == "RESUMED")


def install(device, folder, source="", main_filter=LAUNCHER_FILTER, *, head="", attributes=""):
    folder.mkdir()
    (folder / "AndroidManifest.xml").write_text(
        f"""<manifest xmlns:android="http://schemas.android.com/apk/res/android"
        package="com.example.{folder.name}">{head}<application {attributes}>
        <activity android:name=".Main" android:exported="true">{main_filter}</activity>
        <activity android:name=".Inner"/></application></manifest>"""
    )
    (folder / "main.py").write_text("from processes.app import *\n" + textwrap.dedent(source))
    ok(device, f"install '{folder}'")


@pytest.fixture
def demos(device):
    ok(device, *(f"install '{folder}'" for folder in demo_apps()))
    return device


def test_the_guides_example(device, tmp_path):
    blocks = re.findall(r"^`(counter\S+)`.*:\n\n```\w+\n((?s:.*?))```", GUIDE.read_text(), re.M)
    assert len(blocks) == 3
    (tmp_path / "counter").mkdir()
    for name, text in blocks:
        (tmp_path / name).write_text(text)
    report = run_scenario(load_scenario(str(tmp_path / "counter.scenario")), device)
    assert report["ok"], report


def test_the_demo_apps(demos):
    album = resumed(ok(demos, "tap com.example.gallery"))
    viewer = resumed(ok(demos, "act click Valley"))
    assert viewer["component"] == "com.example.gallery/.Viewer" and viewer["pid"] != album["pid"]
    assert resumed(ok(demos, "act click share"))["component"] == "com.example.notes/.Editor"
    ok(demos, "act click stress", "rotate", "act click save", "tap com.example.notes")
    assert resumed(ok(demos, "act click 'Look at Valley!'"))["component"].endswith("Editor")


def test_the_chooser_offers_each_match_and_forwards_the_result(demos, tmp_path):
    install(demos, tmp_path / "board", main_filter=SEND_FILTER)
    share = "act start -a android.intent.action.SEND -t text/plain --for-result 1"
    ok(demos, "tap com.example.gallery", share)
    assert "did you mean Editor?" in refusal(demos, "choose Editer")
    step = ok(demos, "choose Editor --always", "act click save")
    assert "onActivityResult" in [call["callback"] for call in step.calls]
    assert resumed(ok(demos, share))["component"] == "com.example.notes/.Editor"
    assert "no chooser is in front" in refusal(demos, "choose Editor")
    ok(demos, "tap com.example.gallery", "act finish", "act click Spire", "act click share")
    assert "offers no --always" in refusal(demos, "choose Main --always")
    assert resumed(ok(demos, "choose Main"))["component"] == "com.example.board/.Main"


def test_tap_says_why_there_is_no_icon(demos, tmp_path):
    install(demos, tmp_path / "hidden", main_filter="")
    assert "did you mean com.example.notes?" in refusal(demos, "tap com.example.noets")
    assert "did you mean com.example.notes?" in refusal(demos, "tap notes")
    assert "has no launcher activity" in refusal(demos, "tap com.example.hidden")
    assert "com.example.notes/.List" in refusal(demos, "tap com.example.notes/.Editor")
    ok(demos, "pm disable com.example.notes/.List")
    assert "pm enable com.example.notes/.List" in refusal(demos, "tap com.example.notes")
    ok(demos, "pm enable com.example.notes/.List", "act click com.example.notes/.List")


def test_an_exception_on_another_thread_ends_the_process(device, tmp_path):
    source = """
    import threading

    class Main(Activity):
        def on_pause(self):
            super().on_pause()
            worker = threading.Thread(target=lambda: 1 / 0, name="loader")
            worker.start()
            worker.join()
    """
    install(device, tmp_path / "threads", source)
    step = ok(device, "tap com.example.threads", "input keyevent HOME")
    assert [task["home"] for task in step.tasks] == [True]
    crash = ok(device, "logcat -d -b crash").output
    assert "FATAL EXCEPTION: loader" in crash and 'main.py", line 8' in crash


def test_saved_state_past_the_binder_limit_is_fatal(device, tmp_path):
    source = """
    class Main(Activity):
        def on_save_instance_state(self, out_state):
            out_state["photo"] = bytes(2_000_000)
    """
    install(device, tmp_path / "big", source)
    crash = ok(device, "tap com.example.big", "input keyevent HOME", "logcat -d -b crash").output
    assert "android.os.TransactionTooLargeException" in crash and "photo [size=" in crash


def test_a_pending_intent_lends_its_makers_rights(device, tmp_path):
    maker = """
    class Main(Activity):
        def on_create(self, state):
            super().on_create(state)
            back = PendingIntent.get_activity(self, Intent(component=self.component_for(".Inner")))
            other = ComponentName("com.example.sender", "com.example.sender.Main")
            self.start_activity(Intent(component=other, extras={"back": back}))
    """
    sender = """
    class Main(Activity):
        def on_create(self, state):
            super().on_create(state)
            self.start_intent_sender_for_result(self.get_intent().extras["back"], 1)
    """
    install(device, tmp_path / "maker", maker)
    install(device, tmp_path / "sender", sender)
    assert resumed(ok(device, "tap com.example.maker"))["component"] == "com.example.maker/.Inner"


def test_a_permission_review_holds_the_start_until_it_is_accepted(device, tmp_path):
    head = """<uses-sdk android:targetSdkVersion="22"/>
    <uses-permission android:name="android.permission.CAMERA"/>"""
    install(device, tmp_path / "old", head=head)
    assert resumed(ok(device, "tap com.example.old", "choose cancel"))["component"].endswith(
        "Launcher"
    )
    assert "CAMERA" in ok(device, "tap com.example.old", "screen").output
    assert "it has continue, cancel" in refusal(device, "choose yes")
    assert resumed(ok(device, "choose continue"))["component"] == "com.example.old/.Main"


def test_the_heavy_weight_switcher_keeps_one_app(device, tmp_path):
    for name in ("chess", "golf"):
        install(device, tmp_path / name, attributes='android:cantSaveState="true"')
    step = ok(device, "tap com.example.chess", "tap com.example.golf", "choose old")
    assert resumed(step)["component"] == "com.example.chess/.Main"
    step = ok(device, "tap com.example.golf", "choose new")
    assert resumed(step)["component"] == "com.example.golf/.Main"
    assert "com.example.chess" not in str(step.tasks)
