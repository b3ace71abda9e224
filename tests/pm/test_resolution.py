"""Where an intent leads, and the reason given."""

from pathlib import Path

import pytest

from processes.framework.behaviour import ANDROID_10
from processes.framework.intent import Intent
from tests.pm.harness import (
    DEFAULT,
    SEND_TEXT,
    VIEW,
    Phone,
    activity,
    calling_as,
    data,
    declares,
    intent_filter,
    link,
    sharer,
    uses,
)

LINK = f"{VIEW} -d https://shop.example/id/7"
EDIT = "-a android.intent.action.EDIT"


def test_an_explicit_hit_is_cached_and_needs_no_reason(phone: Phone) -> None:
    phone.install("a", activity("Main"))
    first, second = phone.resolve("-n com.a/.Main"), phone.resolve("-n com.a/.Main")
    assert first.info is second.info
    assert first.info and (first.info.application.uid, first.why) == (phone.uid("a"), [])


@pytest.mark.parametrize(
    ("intent", "reason"),
    [
        (
            EDIT,
            f"com.a/.Plain (a.xml:3): it lacks {DEFAULT}",
        ),
        (
            f"{VIEW} -d https://shop.example/item/7",
            '(a.xml:5): it takes pathPrefix="/id/", not the path "/item/7"',
        ),
        (f"{VIEW} -d https://www.shop.example/id/7", "host shop.example, not www.shop.example"),
        (f"{VIEW} -d http://shop.example/id/7", "it takes scheme https, not http"),
        (f"{LINK} -t text/html", "it has no android:mimeType"),
        (f"{LINK} -c x.Y", 'it lacks <category android:name="x.Y"/>'),
        ("-a android.intent.action.SEND -t text/html", "it takes type text/plain, not text/html"),
        ("-a android.intent.action.SNED -t text/plain", "its action is android.intent.action.SEND"),
        (f"{SEND_TEXT} -p android", "the intent is limited to package android"),
        (f"{SEND_TEXT} -p com.aa", "Package com.aa is not installed; did you mean com.a?"),
        ("-a x.UNHEARD_OF", "No installed package has an <intent-filter> for action x.UNHEARD_OF"),
        ("-c android.intent.category.DEFAULT", "no component, action, type or URI scheme"),
        ("-n com.a/.Plian", "did you mean com.a/.Plain?"),
        ("-n com.a/.Off", 'android:enabled="false" (a.xml:8); `pm enable com.a/.Off`'),
    ],
)
def test_a_miss_says_what_is_lacking(phone: Phone, intent: str, reason: str) -> None:
    plain = activity("Plain", intent_filter("EDIT", ""))
    item = link("Item", host="shop.example", pathPrefix="/id/")
    off = activity("Off", attributes='android:enabled="false"')
    phone.install("a", plain + item + sharer("Share") + off)
    assert phone.target(intent) is None
    assert reason in phone.why(intent)


def test_a_more_specific_filter_does_not_skip_the_chooser(phone: Phone) -> None:
    phone.install("a", activity("Any", intent_filter("VIEW", DEFAULT + data(scheme="x"))))
    phone.install("b", activity("One", intent_filter("VIEW", DEFAULT + data(scheme="x", host="h"))))
    assert phone.target(f"{VIEW} -d x://h") == "ResolverActivity"
    assert phone.target(f"{VIEW} -d x://h -p com.a") == "Any"
    assert phone.target(f"{VIEW} -d x://h -f 0x200") is None
    assert phone.pm(f"query-activities --components {VIEW} -d x://h") == "com.b/.One\ncom.a/.Any\n"


def test_an_app_may_lower_its_priority_but_not_raise_it(phone: Phone) -> None:
    phone.install("a", sharer("A"))
    phone.install("b", sharer("B", 'android:priority="9"'))
    assert phone.target(SEND_TEXT) == "ResolverActivity"
    assert 'android:priority="9" of B counts as 0' in phone.why(SEND_TEXT)
    phone.install("b", sharer("B", 'android:priority="-1"'))
    assert phone.target(SEND_TEXT) == "A"


def test_the_selector_is_matched_in_place_of_the_intent(phone: Phone) -> None:
    phone.install("a", sharer("Share"))
    assert phone.target(f"-a x.OTHER --selector {SEND_TEXT}") == "Share"
    assert phone.target(f"{SEND_TEXT} --selector -a x.OTHER") is None


def test_always_holds_until_a_new_candidate_comes(phone: Phone) -> None:
    phone.install("a", sharer("A", mime_type="text/*"))
    phone.install("b", sharer("B", mime_type="text/*"))
    phone.choose_always(SEND_TEXT, "com.b/.B")
    assert Phone(phone.folder).target(SEND_TEXT) == phone.target(SEND_TEXT) == "B"
    assert phone.target("-a android.intent.action.SEND -t text/html") == "ResolverActivity"
    phone.install("c", sharer("C"))
    assert "lapses: C is new" in phone.why(SEND_TEXT)
    phone.pm("uninstall com.c")
    phone.manager.flush()
    assert Phone(phone.folder).target(SEND_TEXT) == "ResolverActivity"


def test_always_covers_the_chosen_filter_and_can_be_cleared(phone: Phone) -> None:
    phone.install("a", link("A", host="shop.example", pathPrefix="/id/"))
    phone.install("b", link("B", host="shop.example"))
    phone.choose_always(LINK, "com.a/.A")
    assert phone.target(f"{VIEW} -d https://shop.example/id/8") == "A"
    assert phone.pm("clear-preferred-activities com.a") == "Cleared 1 preferred activity\n"
    assert phone.target(LINK) == "ResolverActivity"


def test_the_chooser_offers_only_what_the_caller_may_start(phone: Phone) -> None:
    takes = intent_filter("EDIT")
    guarded = activity("Guarded", takes, attributes='android:permission="p.P"')
    phone.install("a", activity("Open", takes) + activity("Own", takes, exported=False) + guarded)
    phone.install("b")

    def offered(name: str) -> list[str]:
        with calling_as(1000):
            intent = Intent("android.intent.action.EDIT")
            found = phone.service.query_chooser_activities(intent, phone.uid(name), 0)
        return [each.activity.component.simple_name for each in found]

    assert (offered("a"), offered("b")) == (["Open", "Own", "Guarded"], ["Open"])


def test_links_between_an_app_and_a_browser(phone: Phone, tmp_path: Path) -> None:
    phone.install("shop", link("Item", host="shop.example"))
    assert phone.target(LINK) == "Item"
    phone.install("web", link("Browser"))
    assert phone.target(LINK) == "Browser"
    assert "autoVerify" in phone.why(LINK)
    assert phone.target(f"{LINK} -f 0x400") is None
    assert phone.target(f"{LINK} -p com.shop") == "Item"
    assert Phone(tmp_path, ANDROID_10).target(LINK) == "ResolverActivity"
    phone.install("shop", link("Item", 'android:autoVerify="true"', host="shop.example"))
    assert phone.target(LINK) == "Item"


def test_an_instant_app_is_installed_by_its_link(phone: Phone) -> None:
    phone.install("web", link("Browser"))
    phone.install("shop", link("Item", host="shop.example"), "--instant")
    found = phone.resolve(LINK)
    assert found.info and found.info.component.simple_name == "InstantAppInstallerActivity"
    assert found.intent and found.intent.extras[Intent.EXTRA_PACKAGE_NAME] == "com.shop"
    assert "only offered as an instant app" in phone.why("-n com.shop/.Item")
    with calling_as(1000):
        phone.service.install_instant_app("com.shop", 0)
    assert phone.target(LINK) == phone.target("-n com.shop/.Item", phone.uid("shop")) == "Item"
    assert phone.target("-n com.shop/.Item", phone.uid("web")) is None
    assert "com.shop" not in phone.pm("list packages")


@pytest.mark.parametrize(("target", "found"), [(33, "Own"), (34, None)])
def test_implicit_intents_and_unexported_activities(
    phone: Phone, target: int, found: str | None
) -> None:
    phone.install("a", activity("Own", intent_filter("EDIT"), exported=False), target=target)
    assert phone.target(EDIT, phone.uid("a")) == found
    assert phone.target(f"{EDIT} -p com.a", phone.uid("a")) == "Own"
    assert Phone(phone.folder, ANDROID_10).target(EDIT, phone.uid("a")) == "Own"


def test_a_stopped_package_is_skipped_only_on_request(phone: Phone) -> None:
    phone.install("a", sharer("A"))
    assert (phone.target(SEND_TEXT), phone.target(f"{SEND_TEXT} -f 0x10")) == ("A", None)
    phone.manager.set_stopped("com.a", 0, False)
    assert phone.target(f"{SEND_TEXT} -f 0x10") == "A"


def test_another_home_app_does_not_displace_the_launcher(phone: Phone) -> None:
    home = '<category android:name="android.intent.category.HOME"/>'
    phone.install("a", activity("Other", intent_filter("MAIN", DEFAULT + home)))
    assert (
        phone.target("-a android.intent.action.MAIN -c android.intent.category.HOME") == "Launcher"
    )
    assert phone.manager.home_activity(0).component.simple_name == "Launcher"


def queries(action: str, body: str) -> str:
    action = f'<action android:name="android.intent.action.{action}"/>'
    return f"<queries><intent>{action}{body}</intent></queries>"


@pytest.mark.parametrize(
    ("top", "target", "visible"),
    [
        ("", 34, False),
        ("", 29, True),
        (uses("android.permission.QUERY_ALL_PACKAGES"), 34, True),
        (uses("b.P"), 34, True),
        ('<queries><package android:name="com.b"/></queries>', 34, True),
        (queries("SEND", data(mimeType="*/*")), 34, True),
        (queries("SEND", data(mimeType="image/*")), 34, False),
        (queries("VIEW", data(scheme="https")), 34, False),
        (queries("VIEW", data(scheme="https", host="*")), 34, True),
        (queries("VIEW", data(scheme="https", host="h")), 34, True),
    ],
)
def test_visibility(phone: Phone, top: str, target: int, visible: bool) -> None:
    body = sharer("B") + link("L", host="h", path="/p") + activity("Own", exported=False)
    phone.install("b", body, top=declares("b.P", "normal"))
    phone.install("a", top=top, target=target)
    uid = phone.uid("a")
    with calling_as(uid):
        found = phone.service.query_intent_activities(Intent(Intent.ACTION_SEND, type="*/*"), 0, 0)
        assert bool(found) == bool(phone.service.get_application_info("com.b", 0)) == visible
    assert phone.target(SEND_TEXT, uid) == phone.target("-n com.b/.B", uid) == "B"
    assert (phone.target("-n com.b/.Own", uid) is not None) == visible
