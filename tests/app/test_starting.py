import pytest

from binderlite import Binder, DeadObjectException
from processes.app import (
    ActivityMonitor,
    ActivityResult,
    CanceledException,
    ComponentName,
    FileUriExposedException,
    Intent,
    IntentFilter,
    PendingIntent,
)
from processes.app.instrumentation import check_start_activity_result
from processes.framework.behaviour import ANDROID_10
from processes.framework.servertransaction import (
    ActivityResultItem,
    NewIntentItem,
    ReferrerIntent,
    ResultInfo,
)
from tests.app.fake_system import PACKAGE, TOKEN, FakeApp

OTHER = ComponentName("com.other", "com.other.Picker")


@pytest.fixture
def app():
    return FakeApp().launch().forget()


def sent(app):
    return app.last("start_activity")[0]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (-89, "java.lang.IllegalStateException: Session calling startAssistantActivity"),
        (-90, "java.lang.IllegalStateException: Cannot start assistant activity"),
        (-91, "android.content.ActivityNotFoundException: No Activity found to handle Intent {"),
        (-92, "android.content.ActivityNotFoundException: No Activity found"),
        (-93, "android.util.AndroidRuntimeException: FORWARD_RESULT_FLAG used"),
        (-94, "java.lang.SecurityException: Not allowed to start activity Intent { act=A }"),
        (-95, "java.lang.IllegalArgumentException: PendingIntent is not an activity"),
        (-96, "android.util.AndroidRuntimeException: Activity could not be started"),
        (-97, "java.lang.SecurityException: Starting under voice control not allowed"),
        (-98, "android.util.AndroidRuntimeException: Unknown error code -98"),
        (-99, "java.lang.IllegalStateException: Session calling startVoiceActivity"),
        (-100, "java.lang.IllegalStateException: Cannot start voice activity"),
    ],
)
def test_a_fatal_code_is_reported_under_androids_class_and_kills_nothing(app, code, expected):
    app.answers["start_activity"] = code
    result = app.command("start", intent=Intent("A"), then_finish=True)
    assert result.status == 1 and result.output.startswith(expected)
    assert not app.exits and not app.activity.is_finishing()


@pytest.mark.parametrize("code", [0, 1, 2, 3, 100, 101, 102])
def test_other_codes_throw_nothing(app, code):
    app.answers["start_activity"] = code
    assert app.command("start", intent=Intent("A"), then_finish=True).status == 0
    assert app.activity.is_finishing()


def test_the_missing_class_message_differs_on_android_10():
    with pytest.raises(Exception, match=r"\{com.other/com.other.Picker\}.*<intent-filter>\?$"):
        check_start_activity_result(-92, Intent(component=OTHER))
    with pytest.raises(Exception, match=r"AndroidManifest.xml\?$"):
        check_start_activity_result(-92, Intent(component=OTHER), ANDROID_10)


@pytest.mark.parametrize(
    ("api", "name"), [(34, "android.os.DeadSystemRuntimeException"), (29, "java.lang.Runtime")]
)
def test_a_dead_system_server(api, name):
    def die(request):
        raise DeadObjectException("gone")

    app = FakeApp(api=api).launch()
    app.answers["start_activity"] = die
    assert app.command("start", intent=Intent("A")).output.startswith(name)


@pytest.mark.parametrize(("target_sdk", "status"), [(23, 1), (24, 0), (27, 0), (28, 1)])
def test_a_context_needs_new_task(target_sdk, status):
    app = FakeApp(target_sdk=target_sdk).launch()
    result = app.command("start-from-context", intent=Intent("A"), token=0)
    assert (result.status, "FLAG_ACTIVITY_NEW_TASK" in result.output) == (status, bool(status))


def test_a_blocking_monitor_answers_in_place_of_the_system(app):
    monitor = ActivityMonitor(IntentFilter(["PICK"]), ActivityResult(-1), block=True)
    app.activity.get_instrumentation().add_monitor(monitor)
    app.command("start", intent=Intent("PICK"), request_code=3)
    assert monitor.hits == 1 and "start_activity" not in app.names()
    assert app.take_calls() == "onPause onActivityResult onResume"
    app.command("start", intent=Intent("OTHER"))
    app.activity.get_instrumentation().remove_monitor(monitor)
    app.command("start", intent=Intent("PICK"))
    assert monitor.hits == 1 and app.names().count("start_activity") == 2


def test_a_class_monitor_lets_the_start_through_and_sees_the_instance(app):
    monitor = app.activity.get_instrumentation().add_monitor(ActivityMonitor(f"{PACKAGE}.Next"))
    app.activity.start_activity(Intent(component=app.activity.component_for(".Next")))
    assert monitor.hits == 1 and sent(app).result_to == TOKEN
    assert monitor.wait_for_activity(0) is None
    app.launch("Next", token=8)
    assert monitor.wait_for_activity(0).get_component_name().simple_name == "Next"


def test_a_monitor_can_decide_on_each_intent(app):
    class NoCalls(ActivityMonitor):
        def on_start_activity(self, intent):
            return ActivityResult(0) if intent.action == "CALL" else None

    monitor = app.activity.get_instrumentation().add_monitor(NoCalls())
    app.activity.start_activities([Intent("CALL"), Intent("A")])
    app.activity.start_activities([Intent("A"), Intent("CALL")])
    assert monitor.hits == 1
    assert [each.intent.action for each in app.last("start_activities")[0]] == ["A", "CALL"]


def test_a_result_is_routed_by_who(app):
    got = []
    app.activity.register_result_receiver("part", lambda *answer: got.append(answer))
    app.activity.start_activity_for_result(Intent("A"), 4, who="part")
    assert sent(app).result_who == "part"
    app.send(ActivityResultItem([ResultInfo("part", 4, -1, None), ResultInfo("gone", 5, 0, None)]))
    assert got == [(4, -1, None)]
    assert "onActivityResult" not in app.take_calls()


def test_the_referrer(app):
    activity, seen = app.activity, []
    activity.on_new_intent = lambda intent: seen.append(activity.get_referrer())
    app.send(NewIntentItem([ReferrerIntent(Intent(), "com.later")], True))
    assert [*seen, activity.get_referrer()] == [
        "android-app://com.later",
        "android-app://com.sender",
    ]
    activity.on_provide_referrer = lambda: "https://example.com/"
    activity.start_activity(Intent("A"))
    activity.set_intent(sent(app).intent)
    assert activity.get_referrer() == "https://example.com/"


def test_a_shared_stream_moves_into_clip_data_even_inside_a_chooser(app):
    share = Intent(Intent.ACTION_SEND, extras={Intent.EXTRA_STREAM: "content://docs/1"})
    app.activity.start_activity(Intent.create_chooser(share))
    inner = sent(app).intent.extras[Intent.EXTRA_INTENT]
    assert inner.clip_data == ["content://docs/1"]
    assert inner.flags == Intent.FLAG_GRANT_READ_URI_PERMISSION
    assert share.clip_data == []


def test_a_file_uri_may_not_leave_the_app(app):
    stream = {Intent.EXTRA_STREAM: ["file:///sdcard/a"]}
    with pytest.raises(FileUriExposedException, match=r"through ClipData.Item.getUri\(\)"):
        app.activity.start_activity(Intent(Intent.ACTION_SEND_MULTIPLE, extras=stream))
    view = Intent(Intent.ACTION_VIEW, "file:///sdcard/a")
    assert "android.os.FileUriExposedException" in app.command("start", intent=view).output
    assert FakeApp(target_sdk=23).launch().command("start", intent=view).status == 0
    view.package = PACKAGE
    assert app.command("start", intent=view).status == 0


def test_only_if_needed_and_voice(app):
    app.answers["start_activity"] = 1
    assert not app.activity.start_activity_if_needed(Intent("A"))
    assert sent(app).options.only_if_needed
    app.activity.start_voice_activity(Intent("A"))
    assert (sent(app).voice_session, sent(app).intent.categories) == (-1, [Intent.CATEGORY_VOICE])


def test_a_cancelled_pending_intent(app):
    app.answers.update(get_intent_sender=Binder(), start_activity_intent_sender=-96)
    pending = PendingIntent.get_activity(app.activity, Intent(component=OTHER))
    with pytest.raises(CanceledException):
        pending.send(app.activity)
    assert app.last("start_activity_intent_sender")[0] is app.answers["get_intent_sender"]


def test_finish_affinity_cannot_deliver_a_result(app):
    app.activity.set_result(-1)
    assert "IllegalStateException" in app.command("finish-affinity").output
