import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binderlite import marshall
from processes.framework.intent import ComponentName, Intent
from processes.shell.errors import UsageError
from processes.shell.intent_args import INTENT_OPTIONS, format_intent, parse_intent
from processes.shell.options import Options

seeded = settings(derandomize=True, max_examples=150, deadline=None)
A = ComponentName("p", "p.A")
ICON = {"action": Intent.ACTION_MAIN, "categories": [Intent.CATEGORY_LAUNCHER]}


@pytest.mark.parametrize(
    ("line", "intent"),
    [
        ("-n p/.A", Intent(component=A)),
        ("p/.A", Intent(component=A, **ICON)),
        ("p", Intent(package="p", **ICON)),
        ("-a x p/.A", Intent("x", component=A)),
        ("https://h/p", Intent(Intent.ACTION_VIEW, "https://h/p")),
        ("-a x -c c -c c -t a/b -i 7", Intent("x", type="a/b", categories=["c"], identifier="7")),
        ("-a x --activity-clear-top -f 0x10", Intent("x", flags=0x10)),
        ("-a x -f 16 --activity-clear-top", Intent("x", flags=0x4000010)),
        ("-a x --flags NEW_TASK,FLAG_ACTIVITY_CLEAR_TOP -f 1", Intent("x", flags=0x14000001)),
        ("--selector -c music", Intent(selector=Intent(categories=["music"]), **ICON)),
        (
            "intent://scan/#Intent;scheme=zx;package=p;S.k=a%20b;i.n=3;end",
            Intent(Intent.ACTION_VIEW, "zx://scan/", package="p", extras={"k": "a b", "n": 3}),
        ),
        ("android-app://p/https/h/x", Intent(Intent.ACTION_VIEW, "https://h/x", package="p")),
        ("android-app://p", Intent(Intent.ACTION_MAIN, package="p")),
    ],
)
def test_ams_syntax(line, intent):
    assert parse_intent(line.split()) == intent


@pytest.mark.parametrize(
    ("option", "text", "value"),
    [
        ("--es", "-n", "-n"),
        ("--ei", "010", 8),
        ("--ei", "#ff", 255),
        ("--el", "09", 9),
        ("--ez", "T", True),
        ("--ez", "0", False),
        ("--ef", "1.5f", 1.5),
        ("--eia", "1,-2", [1, -2]),
        ("--esal", "a\\,b,c", ["a,b", "c"]),
        ("--ecn", "p/.A", A),
    ],
)
def test_extras_are_typed(option, text, value):
    assert parse_intent(["-a", "x", option, "k", text]).extras == {"k": value}


def test_a_commands_own_options_stand_anywhere():
    own = Options(["-W"], ["--user"])
    assert parse_intent(["-W", "-n", "p/.A", "--user", "10"], own) == Intent(component=A)
    assert "-W" in own
    assert own.user() == 10


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "No intent supplied"),
        ("--es k v", "No intent supplied"),
        ("-n p", "Bad component name: p"),
        ("-a", 'Argument expected after "-a"'),
        ("-a x --flags CLEARTOP", "Unknown flag: CLEARTOP; did you mean CLEAR_TOP?"),
        ("-a x --activity-cleartop", "did you mean --activity-clear-top?"),
        ("-a x --ei k 2147483648", "32 bits"),
        ("-a x --ez k maybe", "Invalid boolean value: maybe"),
        ("p q", "Unexpected argument: q"),
        ("intent:#Intent;action=x", "must close with ;end"),
    ],
)
def test_a_mistake_is_named(line, message):
    with pytest.raises(UsageError, match=re.escape(message)):
        parse_intent(line.split())


texts = st.text(max_size=8)
names = st.text("abc.", min_size=1, max_size=5).map(lambda name: f"x{name}")
longs = st.integers(-(2**63), 2**63 - 1)
extras = st.none() | st.booleans() | texts | longs | st.floats(allow_nan=False)
intents = st.builds(
    Intent,
    action=texts,
    data=st.none() | texts,
    component=st.none() | st.builds(ComponentName, names, names),
    package=st.none() | names,
    categories=st.lists(texts, unique=True, max_size=3),
    flags=st.integers(0, 2**32 - 1),
    extras=st.dictionaries(texts, extras | st.lists(longs, min_size=1, max_size=3), max_size=3),
)


@seeded
@given(intents)
def test_format_is_the_inverse_of_parse(intent):
    assert parse_intent(format_intent(intent)) == intent


fragments = [
    "intent:",
    "android-app://",
    "#Intent;",
    "end",
    ";",
    "SEL",
    "i.k=",
    "f.k=",
    "p/.A",
    "9",
]
fuzz_words = (
    st.sampled_from(INTENT_OPTIONS) | texts | st.lists(st.sampled_from(fragments)).map("".join)
)


@seeded
@given(st.lists(fuzz_words, max_size=6))
def test_any_words_give_an_intent_that_can_travel_or_a_one_line_message(words):
    try:
        intent = parse_intent(words)
    except UsageError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert marshall(intent)
