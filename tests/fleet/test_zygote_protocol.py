"""The zygote's argument list: Android's shape, and nothing but a clear refusal for the rest."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.framework.zygote_protocol import (
    ACTIVITY_THREAD,
    MAX_REQUEST_BYTES,
    ZygoteArguments,
    ZygoteProtocolError,
    decode_reply,
    decode_request,
    encode_reply,
    encode_request,
    parse_arguments,
)

seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)
NOTES = ZygoteArguments(10123, 34, "com.example.notes:sync", "com.example.notes", ("seq=7",))
REQUEST = encode_request(NOTES.to_list())
line = st.text(st.characters(exclude_characters="\0\r\n", exclude_categories=["Cs"]), min_size=1)


def read(data):
    return parse_arguments(decode_request(data))


def test_the_wire_format_is_androids():
    assert REQUEST.decode().split("\n") == [
        "9",
        "--runtime-args",
        "--setuid=10123",
        "--setgid=10123",
        "--runtime-flags=0",
        "--target-sdk-version=34",
        "--nice-name=com.example.notes:sync",
        "--package-name=com.example.notes",
        "android.app.ActivityThread",
        "seq=7",
        "",
    ]
    assert encode_reply(258) == b"\0\0\x01\x02\0"
    assert decode_reply(encode_reply(-1)) == -1


@seeded
@given(st.integers(1000, 2**31 - 1), line, line, st.lists(line, max_size=3), st.booleans())
def test_arguments_survive_the_trip(uid, name, package, rest, fresh):
    arguments = ZygoteArguments(uid, 29, name, package, tuple(rest), fresh)
    assert read(encode_request(arguments.to_list())) == arguments


@pytest.mark.parametrize(
    "name", ["a\n--setuid=0", "a\rb", "a\0", "\udc80", "x" * MAX_REQUEST_BYTES]
)
def test_the_sender_refuses_what_could_be_misread(name):
    with pytest.raises(ZygoteProtocolError):
        encode_request(NOTES._replace(nice_name=name).to_list())


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("9\n", "8\n", "8 arguments were announced and 9 sent"),
        ("9\n", "9" * 5000 + "\n", "argument count must be a number"),
        ("--setuid=10123", "--setuid=0", "uid below 1000"),
        ("--setuid=10123", "--setuid=-1", "--setuid must be a number"),
        ("--setgid=10123", "--setuid=10123", "--setuid is given twice"),
        ("--setgid=10123", "--invoke-with=sh", "unknown argument '--invoke-with=sh'"),
        ("--runtime-args", "--fresh-interpreter", "--runtime-args is missing"),
        (ACTIVITY_THREAD, "os.system", "class to run must be"),
    ],
)
def test_a_refusal_names_its_cause(old, new, reason):
    with pytest.raises(ZygoteProtocolError, match=reason):
        read(REQUEST.replace(old.encode(), new.encode(), 1))


def assert_refused_or_sound(data):
    try:
        arguments = read(data)
    except ZygoteProtocolError:
        return
    assert arguments.usap or (arguments.uid >= 1000 and arguments.nice_name)
    assert read(encode_request(arguments.to_list())) == arguments


@seeded
@given(st.integers(0, len(REQUEST)), st.integers(0, 12), st.binary(max_size=12))
def test_a_damaged_request_is_refused_or_sound(start, length, noise):
    assert_refused_or_sound(REQUEST[:start] + noise + REQUEST[start + length :])


@seeded
@given(st.lists(st.sampled_from([*NOTES.to_list(), "--fork-usap", "--", ""]) | line, max_size=12))
def test_any_list_of_words_is_refused_or_sound(words):
    assert_refused_or_sound(encode_request(words))
