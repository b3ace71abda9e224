"""Gates that take an app's own code to show, and the log of a start that meets none."""

import re
from pathlib import Path

import pytest

from processes.framework.intent import ComponentName, Intent
from processes.framework.starts import START_PERMISSION_DENIED, StartRequest
from processes.host.memory import MemoryDevice
from processes.host.memory_port import calling_as

HERE = Path(__file__).parent
PROBE = """
import os
from binderlite import ParcelFileDescriptor
from processes.app import Activity, Button, Column, ComponentName, Intent
from processes.framework.starts import StartRequest

def draft(name="Draft"):
    return Intent(component=ComponentName("com.example.mail", "com.example.mail." + name))

class Inbox(Activity):
    def on_create(self, state):
        super().on_create(state)
        self.set_content_view(Column(Button("go", self.go)))

    def go(self):
        process = self._loaded_apk.process
        try:
            print("result", {attempt})
        except Exception as error:
            print(type(error).__name__, error)
"""


def attempt(device, folder, code):
    """The click's step, and what the app printed."""
    (folder / "AndroidManifest.xml").write_text((HERE / "mail.xml").read_text())
    (folder / "inbox.py").write_text(PROBE.format(attempt=code))
    assert device.run(["install", str(folder)]).status == 0
    device.run("tap com.example.mail")
    return device.run("click go"), device.run("logcat -d -s System.out").output


def names(step):
    return [each["component"].rpartition(".")[2] for each in step.tasks[0]["activities"]]


@pytest.mark.parametrize(
    ("code", "refusal"),
    [
        (
            "process.activity_task.start_activity(StartRequest(draft(), 'com.android.launcher3'))",
            "SecurityException Permission Denial: package=com.android.launcher3 does not belong",
        ),
        (
            "process.activity_task.start_activity("
            "StartRequest(draft(), 'com.example.mail', {home}))",
            "SecurityException Permission Denial: ActivityRecord",
        ),
        ("process.activity_client.finish_activity({home}, 0, None, 0)", "SecurityException"),
        (
            "process.activity_task.start_activity("
            "StartRequest(draft(), 'com.example.mail', user_id=10))",
            "requires android.permission.INTERACT_ACROSS_USERS_FULL",
        ),
        (
            "process.activity_task.start_activity("
            "StartRequest(draft(), 'com.example.mail', as_caller=True))",
            "declared in the android package",
        ),
        ("process.activity_task.remove_task(2)", "requires android.permission.REMOVE_TASKS"),
        (
            "self.start_activity(Intent(component=draft().component, "
            "extras={{'fd': ParcelFileDescriptor.open(os.devnull)}}))",
            "IllegalArgumentException File descriptors passed in Intent",
        ),
    ],
)
def test_an_app_cannot_overreach(device, tmp_path, code, refusal):
    device.run("pm create-user guest")
    home = device.shell.context().device.snapshot().top_resumed
    step, printed = attempt(device, tmp_path, code.format(home=home))
    assert refusal in printed
    assert names(step) == ["Inbox"]


def test_start_activities_builds_a_stack_and_creates_only_its_top(device, tmp_path):
    step, _ = attempt(device, tmp_path, "self.start_activities([draft(), draft('Search')])")
    assert names(step) == ["Inbox", "Draft", "Search"]
    created = [call["activity"] for call in step.calls if call["callback"] == "onCreate"]
    assert created == ["com.example.mail/.Search"]


def test_a_caller_whose_process_is_unknown_is_denied():
    device = MemoryDevice()
    device.run(["install", str(HERE / "mail.xml")])
    uid = device.system.packages.application_info("com.example.mail", 0).uid
    intent = Intent(component=ComponentName("com.example.mail", "com.example.mail.Draft"))
    with calling_as(uid, 4242):
        code = device.shell.context().activity_task.start_activity(StartRequest(intent))
    assert code == START_PERMISSION_DENIED


def test_a_cold_start_writes_a_phones_events_in_a_phones_order(device):
    device.run(["install", str(HERE / "mail.xml")])
    for _ in range(10):
        device.run("am force-stop com.example.mail")
        device.run("logcat -c -b all")
        device.run("tap com.example.mail")
        events = device.run("logcat -d -b events").output
        tags = [tag.removesuffix("_called") for tag in re.findall(r" wm_(\w+)", events)]
        assert " ".join(tags) == (
            "task_created task_moved task_to_front create_task create_activity task_moved "
            "pause_activity on_top_resumed_lost on_paused add_to_stopping restart_activity "
            "set_resumed_activity on_create on_start on_resume on_top_resumed_gained "
            "activity_launch_time stop_activity on_stop"
        )
    main = device.run("logcat -d").output
    assert "(BAL_ALLOW_ALLOWLISTED_COMPONENT) result code=0" in main
    assert re.search(r"Start proc \d+:com.example.mail/u0a\d+ for next-top-activity", main)
    assert re.search(r"Displayed com.example.mail/.Inbox for user 0: \+\d", main)
