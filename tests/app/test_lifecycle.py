import pytest

from binderlite import marshall, unmarshall
from processes.app import Configuration, Intent
from processes.framework.interfaces import IdleReport
from processes.framework.servertransaction import (
    ActivityConfigurationChangeItem,
    ActivityRelaunchItem,
    ActivityResultItem,
    DestroyActivityItem,
    NewIntentItem,
    PauseActivityItem,
    ReferrerIntent,
    ResultInfo,
    ResumeActivityItem,
    StartActivityItem,
    StopActivityItem,
    TopResumedActivityChangeItem,
)
from tests.app.fake_system import TOKEN, FakeApp

TOP, SAVE, RESTORE = "onTopResumedActivityChanged", "onSaveInstanceState", "onRestoreInstanceState"
RESULT = ResultInfo(None, 1, -1, None)
NEW_INTENT = ReferrerIntent(Intent("again"), "com.other")
LANDSCAPE = Configuration("landscape", 914, 411)


def app_in(state, **options):
    app = FakeApp(**options).launch()
    if state == "started":
        app.send(then=StopActivityItem())
    item = {"paused": PauseActivityItem, "stopped": StopActivityItem, "started": StartActivityItem}
    if state in item:
        app.send(then=item[state]())
    return app.forget()


def test_a_launch_reports_resumed_then_its_frame_then_idle():
    app = FakeApp().launch()
    assert app.take_calls("onPostCreate", TOP) == f"onCreate onStart onPostCreate onResume {TOP}"
    assert app.names() == [
        "attach_application",
        "finish_attach_application",
        "activity_resumed",
        "finish_drawing",
        "activity_idle",
    ]
    assert app.last("activity_idle") == (IdleReport(1, 2, [TOKEN]),)


def test_nothing_runs_until_the_main_thread_takes_the_message():
    app = FakeApp()
    assert app.names() == ["attach_application"]
    app.settle()
    assert "finish_attach_application" in app.names()


def test_events_have_androids_fields_and_reasons():
    app = FakeApp().launch()
    app.send(then=DestroyActivityItem(True))
    events = [(each.tag, each.message.strip("[]").split(",")) for each in app.log.read(["events"])]
    assert {tuple(fields[:2]) for _, fields in events} == {(str(TOKEN), "com.example.app.Main")}
    assert [(tag, fields[2], len(fields)) for tag, fields in events] == [
        ("wm_on_create_called", "performCreate", 4),
        ("wm_on_start_called", "handleStartActivity", 4),
        ("wm_on_resume_called", "RESUME_ACTIVITY", 4),
        ("wm_on_top_resumed_gained_called", "topStateChangedWhenResumed", 3),
        ("wm_on_top_resumed_lost_called", "pausing", 3),
        ("wm_on_paused_called", "performPause", 4),
        ("wm_on_stop_called", "LIFECYCLER_STOP_ACTIVITY", 4),
        ("wm_on_destroy_called", "performDestroy", 4),
    ]


def test_android_10_has_am_tags_and_no_finish_attach():
    app = FakeApp(api=29).launch()
    first = app.log.read(["events"])[0]
    assert first.tag == "am_on_create_called"
    assert first.message == "[0,com.example.app.Main,performCreate]"
    assert "finish_attach_application" not in app.names()


def test_a_launch_has_the_slices_that_perfetto_looks_for():
    slices = FakeApp().launch().text("trace").splitlines()
    wanted = ["bindApplication", "performCreate:com.example.app.Main", "activityStart"]
    wanted += ["activityResume", "Choreographer#doFrame 1"]
    assert [name for name in slices if name in wanted] == wanted


def test_an_alias_is_recorded_under_its_target():
    app = FakeApp().launch("Alias", target_activity="com.example.app.Real")
    assert {record.tag for record in app.log.read(["calls"])} == {"com.example.app/.Real"}


@pytest.mark.parametrize(
    ("target_sdk", "expected"),
    [
        (28, f"onUserLeaveHint onPause onStop {SAVE}"),
        (27, f"onUserLeaveHint onPause {SAVE} onStop"),
        (10, f"onUserLeaveHint {SAVE} onPause onStop"),
    ],
)
def test_when_state_is_saved_depends_on_the_target(target_sdk, expected):
    app = app_in("resumed", target_sdk=target_sdk)
    app.send(then=PauseActivityItem(user_leaving=True, dont_report=False))
    app.send(then=StopActivityItem())
    assert app.take_calls(SAVE, "onUserLeaveHint") == expected
    assert "activity_paused" in app.names()
    assert unmarshall(app.last("activity_stopped")[1])["restores"] == 0


def test_a_finishing_activity_saves_nothing():
    app = app_in("resumed")
    app.send(then=PauseActivityItem(finished=True))
    app.send(then=DestroyActivityItem(True))
    assert app.take_calls(SAVE) == "onPause onStop onDestroy"


def test_a_recreated_instance_gets_its_state_then_intents_then_results():
    app = FakeApp().launch(state=marshall({"restores": 4}), results=[RESULT], intents=[NEW_INTENT])
    expected = f"onCreate onStart {RESTORE} onNewIntent onActivityResult onResume"
    assert app.take_calls(RESTORE) == expected
    app.send(then=StopActivityItem())
    assert unmarshall(app.last("activity_stopped")[1])["restores"] == 5


@pytest.mark.parametrize(
    ("state", "options", "expected"),
    [
        ("stopped", {}, f"onRestart onStart onActivityResult onResume {TOP}"),
        ("stopped", {"target_sdk": 31}, f"onActivityResult onRestart onStart onResume {TOP}"),
        ("stopped", {"api": 29}, f"onActivityResult onRestart onStart onResume {TOP}"),
        ("paused", {}, f"onActivityResult onResume {TOP}"),
        ("resumed", {}, f"{TOP} onPause onActivityResult onResume {TOP}"),
        ("resumed", {"target_sdk": 31}, "onPause onActivityResult onResume"),
    ],
)
def test_a_result_in_each_state(state, options, expected):
    app = app_in(state, **options)
    app.send(ActivityResultItem([RESULT]))
    app.send(then=ResumeActivityItem())
    assert app.take_calls(TOP) == expected
    assert "finish_drawing" in app.names()


@pytest.mark.parametrize(
    ("state", "resume", "expected"),
    [
        ("resumed", True, "onPause onNewIntent onResume"),
        ("paused", False, "onNewIntent"),
        ("stopped", True, "onRestart onStart onNewIntent onResume"),
    ],
)
def test_a_new_intent_in_each_state(state, resume, expected):
    app = app_in(state)
    app.send(NewIntentItem([NEW_INTENT], resume))
    assert app.take_calls() == expected


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ("resumed", f"onPause onStop {SAVE} onDestroy onCreate onStart {RESTORE} onResume"),
        ("paused", f"onStop {SAVE} onDestroy onCreate onStart {RESTORE} onResume onPause"),
        ("started", f"onStop onDestroy onCreate onStart {RESTORE}"),
        ("stopped", f"onDestroy onCreate onStart {RESTORE} onResume onPause onStop {SAVE}"),
    ],
)
def test_recreate_comes_back_to_the_same_state_and_answers_nothing(state, expected):
    app = app_in(state)
    old = app.activity
    assert app.command("recreate").status == 0
    assert app.take_calls(SAVE, RESTORE) == expected
    assert old.is_destroyed() and old.is_changing_configurations() and app.activity is not old
    assert set(app.names()) <= {"command_done", "finish_drawing", "activity_idle"}


def test_a_relaunch_keeps_the_intent_that_the_app_set():
    app = app_in("resumed")
    app.activity.set_intent(Intent("mine"))
    app.send(ActivityRelaunchItem(LANDSCAPE, 0x480, [], []), then=ResumeActivityItem())
    assert app.activity.get_intent().action == "mine"
    assert app.activity.get_configuration() == LANDSCAPE
    assert app.names()[:3] == ["activity_relaunched", "activity_resumed", "finish_drawing"]


def test_a_declared_change_is_told_once():
    app = app_in("resumed")
    app.send(ActivityConfigurationChangeItem(LANDSCAPE), ActivityConfigurationChangeItem(LANDSCAPE))
    assert app.take_calls("onConfigurationChanged") == "onConfigurationChanged"


@pytest.mark.parametrize(
    ("callback", "expected"),
    [
        ("on_create", "onCreate onDestroy"),
        ("on_start", "onCreate onStart onStop onDestroy"),
        ("on_post_create", "onCreate onStart onStop onDestroy"),
        ("on_resume", "onCreate onStart onResume onPause onStop onDestroy"),
    ],
)
def test_finish_inside_a_callback_skips_the_rest_and_draws_nothing(tmp_path, callback, expected):
    source = f"""
    class Main(Activity):
        def {callback}(self, *args):
            super().{callback}(*args)
            self.finish()
    """
    app = FakeApp(tmp_path, source).launch()
    app.send(then=PauseActivityItem(finished=True, dont_report=False))
    app.send(then=DestroyActivityItem(True))
    assert app.take_calls(SAVE) == expected
    assert "finish_drawing" not in app.names()
    assert {"activity_paused", "activity_destroyed"} <= set(app.names())


def test_an_unknown_token_still_gets_its_answers():
    app = app_in("resumed")
    app.send(
        TopResumedActivityChangeItem(False), then=PauseActivityItem(dont_report=False), token=9
    )
    app.send(then=StopActivityItem(), token=9)
    app.send(then=DestroyActivityItem(True), token=9)
    assert [name for name in app.names() if name != "activity_idle"] == [
        "activity_top_resumed_state_lost",
        "activity_paused",
        "activity_stopped",
        "activity_destroyed",
    ]
    assert app.take_calls(TOP) == ""


def test_work_that_an_activity_posts_comes_before_idle(tmp_path):
    source = """
    class Main(Activity):
        def on_resume(self):
            super().on_resume()
            self.report_fully_drawn()
            handler = Handler(self.get_main_looper())
            handler.post(lambda: handler.post(self.finish))
            self.report_fully_drawn()
    """
    names = FakeApp(tmp_path, source).launch().names()
    assert names[-2:] == ["finish_activity", "activity_idle"]
    assert names.count("report_activity_fully_drawn") == 1


@pytest.mark.parametrize("call", ["schedule_packages_changed", "dump_stacks"])
def test_the_idle_report_waits_for_a_call_that_binder_still_holds(call):
    app = FakeApp()
    app.main.call_is_waiting = lambda: True
    app.launch()
    assert "activity_idle" not in app.names()
    app.main.call_is_waiting = lambda: False
    getattr(app.thread, call)()
    app.settle()
    assert app.names().count("activity_idle") == 1
    assert app.last("activity_idle")[0].idle_tokens == [TOKEN]
