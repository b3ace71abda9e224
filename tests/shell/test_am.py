import re
from pathlib import Path

import pytest

MAIN = "-n com.example.a/.Main"


def test_start_and_wait_prints_a_phones_lines(phone):
    assert re.fullmatch(
        r"Starting: Intent \{ cmp=com.example.a/.Main \}\nStatus: ok\nLaunchState: COLD\n"
        r"Activity: com.example.a/.Main\nTotalTime: \d+\nWaitTime: \d+\nComplete\n",
        phone(f"am start -W {MAIN}"),
    )
    output = phone("input keyevent 3", f"am start -W {MAIN}")
    assert "Warning: Activity not started, its current task has been brought to the front" in output
    assert "LaunchState: HOT" in output


def test_stop_first_and_repeat_start_cold_each_time(phone):
    output = phone(f"am start -S -W -R 3 {MAIN}")
    assert output.count("Stopping: com.example.a\n") == output.count("LaunchState: COLD") == 3
    assert phone.stacks() == [["Main"]]


def test_stop_first_finds_the_package_of_an_implicit_intent(phone):
    assert phone("am start -S -a a.OPEN").startswith("Stopping: com.example.a\n")


@pytest.mark.parametrize(
    ("line", "ours", "phones", "message"),
    [
        ("am start -n a.b/.C", 1, 0, "Error type 3\nError: Activity class {a.b/a.b.C} does not"),
        ("am start -a x", 1, 0, "unable to resolve Intent { act=x flg=0x10000000 }"),
        ("am start -S -a x", 1, 1, "Error: Intent does not match any activities"),
        (f"am start --user all {MAIN}", 1, 1, "with user 'all'"),
        ("am start -n com.example.a/.Private", 1, 255, "java.lang.SecurityException: Permission"),
        ("am start --wait", 2, 255, "Unknown option: --wait"),
        (f"am start -P no/such/folder {MAIN}", 1, 1, "Unable to open file"),
        ("frobnicate", 2, 127, "frobnicate"),
    ],
)
def test_a_failure_has_our_status_or_a_phones(phone, line, ours, phones, message):
    for phone.device.shell.phone_status, status in ((False, ours), (True, phones)):
        step = phone.run(line)
        assert (step.status, message in step.output) == (status, True), step.output
    assert phone.stacks() == []


def test_an_exception_is_worded_as_each_android_words_it(make_phone):
    line = "am start -n com.example.a/.Private"
    assert "\nException occurred while executing 'start':\n" in make_phone(34).run(line).output
    assert "\nSecurity exception: Permission Denial" in make_phone(29).run(line).output


def test_a_start_can_name_its_task(phone):
    phone("tap com.example.a", "am start --task Main -n com.example.a/.Other")
    assert phone.stacks() == [["Main", "Other"]]


def test_a_held_app_goes_on_when_told(phone):
    phone(f"am start -D {MAIN}")
    assert not [call for call in phone.step.calls if call["callback"] == "onCreate"]
    phone("am continue com.example.a")
    assert phone.step.tasks[0]["activities"][0]["state"] == "RESUMED"
    assert phone.run("am continue com.example.a").status == 1


def test_force_stop_warns_of_a_misspelt_package(phone):
    assert "did you mean com.example.a?" in phone("tap com.example.a", "am force-stop com.exmple.a")
    assert phone("am force-stop com.example.a") == ""
    assert phone.stacks() == []


def test_a_background_monitor_tells_and_vetoes_until_stopped(phone):
    phone("am monitor --background --block com.example.a")
    assert "** Activity starting: com.example.a (blocked)" in phone(f"am start {MAIN}")
    assert phone.stacks() == []
    assert "**" not in phone("am monitor --stop", f"am start {MAIN}")
    assert phone.stacks() == [["Main"]]


def test_task_lock(phone):
    assert "is in lockTaskMode" in phone("tap com.example.a", "am task lock Main")
    assert "is not in lockTaskMode" in phone("am task lock stop")


def test_firewall_rules_block_until_removed(phone):
    Path("rules.xml").write_text(
        '<rules><activity block="true"><component-filter name="com.example.a/.Main" /></activity>'
        "</rules>"
    )
    assert "1 activity rule " in phone("am firewall add rules.xml")
    phone.run(f"am start {MAIN}")
    assert phone.stacks() == []
    phone("am firewall remove rules.xml", f"am start {MAIN}")
    assert phone.stacks() == [["Main"]]


def test_an_isolated_process_may_start_nothing(phone):
    step = phone.run(f"am isolated com.example.a {MAIN} --flags NEW_TASK")
    assert (step.status, "SecurityException" in step.output) == (1, True)
