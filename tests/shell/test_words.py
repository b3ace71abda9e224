import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.shell.errors import UsageError
from processes.shell.words import MAX_LINE, command_words, split_words

seeded = settings(derandomize=True, max_examples=200, deadline=None)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("  tap \t a.b ", ["tap", "a.b"]),
        (
            "am start -d http://h/p#part # a comment's text",
            ["am", "start", "-d", "http://h/p#part"],
        ),
        ("a '#b' \\#c ''#d", ["a", "#b", "#c", "#d"]),
        ('a "" b"c d"\'e\'', ["a", "", "bc de"]),
        (r'"\" \\ \n \$"', ['" \\ \\n $']),
        ("$HOME `id` * ~ $(id)", ["$HOME", "`id`", "*", "~", "$(id)"]),
        ("tap\N{NO-BREAK SPACE}a.b", ["tap", "a.b"]),
        ("# only a comment", []),
    ],
)
def test_a_line_is_split_as_a_shell_splits_it(line, words):
    assert split_words(line) == words


@pytest.mark.parametrize(
    "line",
    [
        "adb shell am start --es k 'a b' -n p/.A$B",
        "$ adb -s emulator-5554 shell am start --es k 'a b' -n 'p/.A\\$B'",
        "adb shell \"am start --es k 'a b' -n p/.A$B\"",
        "adb -d shell am start --es k \"'a b'\" -n p/.A$B",
    ],
)
def test_a_pasted_adb_shell_is_dropped(line):
    assert command_words(line) == ["am", "start", "--es", "k", "a b", "-n", "p/.A$B"]


def test_adbs_own_commands_are_device_commands():
    assert command_words("adb logcat -d") == ["logcat", "-d"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("tap 'a.b", "No closing '"),
        ("tap a.b \\", "backslash"),
        ("x" * (MAX_LINE + 1), f"limit of {MAX_LINE}"),
        (["x" * MAX_LINE, "y"], f"limit of {MAX_LINE}"),
        (["tap", "\udcff"], "not text"),
        ("tap a\0b", "not text"),
    ],
    ids=range(6),
)
def test_a_bad_line_is_refused(command, message):
    with pytest.raises(UsageError, match=message):
        command_words(command)


@seeded
@given(st.lists(st.text()))
def test_quoted_words_come_back(words):
    assert split_words(shlex.join(words)) == words


@seeded
@given(st.text("ab '\"\\", max_size=12))
def test_it_agrees_with_shlex(line):
    try:
        expected = shlex.split(line)
    except ValueError:
        with pytest.raises(UsageError):
            split_words(line)
    else:
        assert split_words(line) == expected
