"""IntentFirewall's rules."""

import shlex

import pytest

from binderlite import IllegalArgumentException
from processes.shell.intent_args import parse_intent
from processes.system_server.am.firewall import IntentFirewall
from tests.pm.harness import VIEW, Phone, activity, uses

TARGET = '<component-filter name="com.a/.Main"/>'
INTENT = f"{VIEW} -d x://h:80/p/q -c x.C -n com.a/.Main"


def rules(body: str, attributes: str = 'block="true"') -> bytes:
    return f"<rules>\n<activity {attributes}>{body}</activity></rules>".encode()


def firewall_of(phone: Phone) -> IntentFirewall:
    return IntentFirewall(phone.home, phone.manager, phone.logs.recorder(1))


def verdict(phone: Phone, firewall: IntentFirewall) -> str | None:
    """On a start of com.a by com.b."""
    phone.install("a", activity("Main"))
    phone.install("b", top=uses("android.permission.INTERNET"))
    info = phone.resolve(INTENT).info
    assert info is not None
    return firewall.check_start_activity(parse_intent(shlex.split(INTENT)), phone.uid("b"), info)


def view_filter(path: str) -> str:
    return (
        '<intent-filter><action name="android.intent.action.VIEW"/><cat name="x.C"/>'
        f'<scheme name="x"/><auth host="h" port="80"/><path {path}/></intent-filter>'
    )


@pytest.mark.parametrize(
    ("body", "blocked"),
    [
        (TARGET, True),
        ('<component-filter name="com.a/.Other"/>', False),
        ('<scheme equals="x"/>', False),
        (view_filter('sglob="/p/.*"'), True),
        (view_filter('literal="/p"'), False),
        (TARGET + '<sender-package name="com.b"/><host equals="h"/><path startsWith="/p"/>', True),
        (TARGET + '<not><sender-package name="com.b"/></not>', False),
        (TARGET + '<or><sender type="system|signature"/><sender type="userId"/></or>', False),
        (TARGET + '<sender-permission name="android.permission.INTERNET"/>', True),
        (TARGET + '<and><port min="80" max="90"/><category name="x.C"/></and>', True),
        (TARGET + '<port equals="81"/>', False),
        (TARGET + '<action regex=".*\\.VIEW"/><mime-type isNull="true"/>', True),
        (TARGET + "<mime-type/>", False),
    ],
)
def test_rules(phone: Phone, body: str, blocked: bool) -> None:
    firewall = firewall_of(phone)
    assert firewall.set_rules("mine.xml", rules(body)) == 1
    assert ("mine.xml:2" in (verdict(phone, firewall) or "")) == blocked


def test_a_rule_may_only_log(phone: Phone) -> None:
    firewall = firewall_of(phone)
    firewall.set_rules("mine", rules(TARGET, 'log="true"'))
    assert verdict(phone, firewall) is None
    (event,) = phone.logs.read(("events",))
    assert event.tag == "ifw_intent_matched"
    assert event.message.startswith(f"[0,com.a/.Main,{phone.uid('b')},1,com.b,")


def test_rules_last_until_they_are_removed(phone: Phone) -> None:
    firewall_of(phone).set_rules("mine.xml", rules(TARGET))
    assert verdict(phone, firewall_of(phone))
    firewall_of(phone).set_rules("mine", None)
    assert firewall_of(phone).empty


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("mine.xml", rules("<sender-pakage/>"), "mine.xml:2: .*did you mean sender-package"),
        ("mine.xml", rules('<action equal="x"/>'), "did you mean equals"),
        ("mine.xml", rules('<action regex="("/>'), "bad regex"),
        ("mine.xml", rules(TARGET, 'block="yes"'), "must be true or false"),
        ("mine.xml", rules("<not>" * 100 + "</not>" * 100), "depth limit"),
        ("mine.xml", b"<rules>", "broken XML"),
        ("../mine.xml", rules(TARGET), "cannot name a rules file"),
    ],
)
def test_a_mistake_keeps_the_old_rules(phone: Phone, name: str, content: bytes, words: str) -> None:
    firewall = firewall_of(phone)
    firewall.set_rules("mine.xml", rules(TARGET))
    with pytest.raises(IllegalArgumentException, match=words):
        firewall.set_rules(name, content)
    assert verdict(phone, firewall) and verdict(phone, firewall_of(phone))


def test_a_damaged_file_is_logged_and_left_alone(phone: Phone) -> None:
    path = phone.home / "ifw" / "bad.xml"
    path.parent.mkdir(parents=True)
    path.write_text("<rules")
    assert verdict(phone, firewall_of(phone)) is None
    assert str(path) in phone.logs.read(("main",))[0].message
    assert path.read_text() == "<rules"
