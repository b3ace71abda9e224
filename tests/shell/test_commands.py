import json
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from processes.shell.catalog import COMMANDS

TWO = ("tap com.example.a", "act start -n com.example.a/.Top --for-result 7")


def test_act_speaks_to_the_resumed_activity_or_the_one_named(phone):
    phone(*TWO, "act finish --result RESULT_OK")
    assert "onActivityResult" in [call["callback"] for call in phone.step.calls]
    phone(TWO[1], "act --as Main finish")
    assert phone.stacks() == [["Top"]]


def test_several_keys_are_pressed_in_turn(phone):
    phone(*TWO, TWO[1].replace("Top", "Private"), "input keyevent KEYCODE_BACK 4")
    assert phone.stacks() == [["Main"]]


def test_recents(phone):
    assert phone("recents list") == "No recent tasks\n"
    phone(*TWO, "am start -n com.example.a/.Other")
    assert re.findall(r"\[.*\]", phone("recents list")) == ["[Other]", "[Main Top]"]
    phone("recents open Top")
    assert phone.stacks() == [["Main", "Top"], ["Other"]]
    phone("recents remove Other")
    assert phone.stacks() == [["Main", "Top"]]


def test_split_resumes_two(phone):
    phone("tap com.example.a", "am start -n com.example.a/.Other")
    assert phone("split Main", "tasks").count("RESUMED") == 2
    assert phone("split off", "tasks").count("RESUMED") == 1


def test_a_voice_start_needs_a_voice_activity(phone):
    phone("voice show")
    assert (
        "voice control not allowed" in phone.run("am start --voice -n com.example.a/.Main").output
    )


def test_the_screen_shows_the_launchers_buttons_and_click_presses_one(phone):
    (button,) = re.findall(r"click (com.example.a\S+)", phone("screen"))
    phone(f"click {button}")
    assert phone.stacks() == [["Main"]]
    assert phone("input keyevent SLEEP", "screen") == "The screen is off\n"


def test_the_lock_screen(phone):
    phone("locksettings set-disabled false", "input keyevent SLEEP WAKEUP")
    assert phone("locksettings get-disabled") == "false\n"
    assert "isKeyguardShowing=true" in phone("dumpsys window")
    assert "isKeyguardShowing=false" in phone("wm dismiss-keyguard", "dumpsys window")


def test_settings(phone):
    assert phone("settings get global k") == "null\n"
    assert "k=a b\n" in phone("settings put global k 'a b'", "settings list global")
    assert phone("settings delete global k") == "Deleted 1 rows\n"
    assert phone("cmd settings get global k") == "null\n"


def test_tasks_as_json_are_the_steps_tasks(phone):
    assert json.loads(phone(*TWO, "tasks --json")) == phone.step.tasks


def test_why_explains_the_last_start(phone):
    phone("tap com.example.a", "act start -n com.example.a/.Top", "act start -n com.example.a/.Top")
    reasons = phone.step.why
    output = phone("why")
    assert "START_DELIVERED_TO_TOP" in output
    assert "singleTop" in output
    assert reasons[0] in output
    phone.run("am start -n com.example.a/.Private")
    assert phone("why").startswith("Not started\n- ")


@pytest.mark.parametrize(
    ("api", "command", "patterns"),
    [
        (
            34,
            "dumpsys activity activities",
            [
                r"  \* Task\{\w+ #\d+ type=standard A=\d+:com.example.a U=0 visible=true .* sz=2\}",
                r"    topResumedActivity=ActivityRecord\{\w+ u0 com.example.a/.Top t\d+\}",
                r"    \* Hist  #1: ActivityRecord\{\w+ u0 com.example.a/.Top t\d+\}",
                r"      state=STOPPED delayedResume=false finishing=false",
                r"  ResumedActivity: .*/.Top .*",
            ],
        ),
        (
            29,
            "dumpsys activity activities",
            [
                r"  Stack #\d+: type=standard mode=fullscreen",
                r"    \* TaskRecord\{\w+ #\d+ A=com.example.a U=0 StackId=\d+ sz=2\}",
                r"      \* Hist #0: .*/.Main .*",
                r"    mResumedActivity: .*/.Top .*",
            ],
        ),
        (34, "dumpsys activity recents", [r"  \* Recent #0: Task\{.* A=\d+:com.example.a\}"]),
        (34, "dumpsys activity processes", [r" +Proc # 0: fg .*TOP +\d+:com.example.a/u0a\d+ .*"]),
        (
            34,
            "dumpsys window",
            [r"  mCurrentFocus=Window\{\w+ u0 com.example.a/com.example.a.Top\}"],
        ),
        (34, "service list", [r"\d\tactivity: \[android.app.IActivityManager\]"]),
        (29, "getprop", [r"\[ro.build.version.release\]: \[10\]"]),
        (34, "getprop ro.build.version.sdk", ["34"]),
        (34, "ps -A", [r"u0_a\d+ +\d+ .* com.example.a"]),
        (
            34,
            "logcat -d",
            [r"\d\d-\d\d [\d:]{8}\.\d{3} +\d+ +\d+ I ActivityTaskManager: START u0 .*"],
        ),
        (34, "logcat -v long", [r"\[ .* +\d+: +\d+ I/ActivityTaskManager \]\nSTART u0 .*\n"]),
        (34, "logcat -g", [r"main: ring buffer is \d+ KiB"]),
        (34, "logcat -b events -v tag", [r"I/am_proc_bound: \[0,\d+,com.example.a\]"]),
    ],
)
def test_the_lines_that_people_grep_for(make_phone, api, command, patterns):
    output = make_phone(api)(*TWO, command)
    for pattern in patterns:
        assert re.search(f"^{pattern}$", output, re.MULTILINE), output


def test_logcat_filters(phone):
    def tags(options):
        return re.findall(r"^\w/(\w+)", phone(f"logcat -v tag {options}"), re.MULTILINE)

    phone(*TWO)
    assert (
        set(tags("-s ActivityManager"))
        == set(tags("ActivityManager:I '*:S'"))
        == {"ActivityManager"}
    )
    assert "ActivityManager" not in tags("ActivityManager:W")
    assert tags("-b all -t 2") == tags("-b all")[-2:]
    assert tags("-b all -m 2") == tags("-b all")[:2]
    assert tags("--regex=^Start.proc.*example") == ["ActivityManager"]
    assert "wm_on_create_called" in tags(f"-b events --pid={phone('pidof com.example.a')}")
    assert phone("logcat -c", "logcat") == ""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tpa x", "did you mean tap?"),
        ("am strat", "did you mean start?"),
        ("act recrate", "did you mean recreate?"),
        ("act finish --for-result 1", "Unknown option: --for-result"),
        ("act start --from-context -a x --for-result 1", "needs an activity"),
        ("act start -a x --task-overlay", "needs --task"),
        ("input keyevent HOME BAKC", "did you mean BACK?"),
        ("wait soon", "such as 500ms"),
        ("wait 999d", "limit of 365 days"),
        ("settings put globl k v", "did you mean global?"),
        ("logcat -b event", "did you mean events?"),
        ("logcat -e '('", "regular expression"),
        ("dumpsys activity recent", "did you mean recents?"),
        ("adb logcat -d | grep START", "There is no | here"),
        ("am monitor", "--background"),
        ("rotate left", "Unexpected argument: left"),
    ],
)
def test_wrong_usage_is_one_message_and_changes_nothing(phone, line, message):
    phone(*TWO)
    before, step = phone.step, phone.run(line)
    assert (step.status, step.calls, step.tasks) == (2, [], before.tasks)
    assert message in step.output
    assert step.output.count("\n") == 1


WORDS = sorted({word for each in COMMANDS.values() for word in re.findall(r"[\w-]+", each.usage)})
NAMES = ["com.example.a", "com.example.a/.Main", "Main", "1", "-1", "99999999999", "²", "", "-n"]


@settings(
    derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(
    form=st.sampled_from([f.split()[:2] for c in COMMANDS.values() for f in c.usage.splitlines()]),
    keep=st.integers(1, 2),
    rest=st.lists(
        st.sampled_from(WORDS) | st.sampled_from(NAMES) | st.text(max_size=4), max_size=3
    ),
)
def test_no_words_make_the_shell_raise(phone, form, keep, rest):
    step = phone.run([*(word.partition("|")[0] for word in form[:keep]), *rest])
    assert step.status in (0, 1, 2)
    assert step.status == 0 or step.output or form[0] == "pidof"
