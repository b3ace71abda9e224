"""The prompt, as a client with a pty sees it."""

import re

import pytest

from processes.adbd.line_editor import LineEditor

UP, DOWN, RIGHT, LEFT = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D"


@pytest.mark.parametrize(
    ("keys", "printed"),
    [
        ("echo =ab\x7fé\r", ["aé"]),
        (f"echo =ac{LEFT}b{RIGHT}d\r\n", ["abcd"]),
        ("cho =a\x01e\x05b\n", ["ab"]),
        ("junk\x15echo =a junk \x17b\r", ["a b"]),
        (f"echo =abcd{LEFT * 3}\x1b[3~{RIGHT}\x0b\r", ["ac"]),
        (f"echo =1\recho =2\r{UP}{UP}0\recho =3{UP}{DOWN}\r", ["1", "2", "10", "3"]),
        ("echo =dropped\x03echo =$?\r", ["130"]),
        ("sleep 1h; echo =never\r\x03echo =$?\r", ["130"]),
        ("for n in 1 2\rdo echo =$n\rdone\r", ["1", "2"]),
        ("echo )\recho =$?\r", ["1"]),
        ("tr x =\rx1\r\x04echo =$?\r", ["1", "0"]),
        ("cd sdcard\recho =$PWD\x1b[15~\r", ["/sdcard"]),
    ],
)
def test_keys(host, keys, printed):
    screen = host.ask("shell:", f"{keys}\x04".encode()).decode()
    assert screen.startswith("binderlite:/ $ ")
    assert re.findall(r"\n=(.*)\r", screen) == printed


def test_an_edit_redraws_a_wrapped_line_from_its_first_row():
    written = []
    editor = LineEditor(written.append)
    editor.columns = 10
    editor.begin("$ ")
    for key in "abcdefghij":
        editor.press(key)
    written.clear()
    editor.press("\x7f")
    assert "".join(written) == "\x1b[1A\r$ abcdefghi\x1b[J"
