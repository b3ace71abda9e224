import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.framework.suggest import did_you_mean, nearest
from processes.framework.text import InputError, decode_text, read_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("tap Café 笔记\n", each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-32")),
        ("tap Café\n", "utf-16-le"),
        ("tap Café\n", "utf-16-be"),
        ("Réglages, Größe\n", "latin-1"),
        ("informação\n", "latin-1"),
        ("\u201cCafé\u201d \u2013 5 €\n", "cp1252"),
        ("# 打开笔记\n", "gbk"),
        ("label=主页\n", "gbk"),
        ("Café\n", "gbk"),
        ('<?xml version="1.0" encoding="windows-1251"?><a>Заметки</a>', "cp1251"),
        ('<?xml version="1.0" encoding="utf-8"?><a>Café</a>', "cp1252"),
        ('<?xml version="1.0" encoding="utf-16"?><a>Café </a>', "latin-1"),
        ('<?xml version="1.0" encoding="no-such"?><a>Café</a>', "latin-1"),
    ],
)
def test_text_survives_the_way_it_was_saved(text, encoding):
    assert decode_text(text.replace("\n", "\r\n").encode(encoding)) == text


def test_one_stray_byte_does_not_spoil_a_utf_8_file():
    assert decode_text("Zoé à Noël".encode() + b" \x80") == "Zoé à Noël €"


@settings(derandomize=True, deadline=None, database=None)
@given(st.binary())
def test_any_bytes_decode(data):
    assert "\r" not in decode_text(data)


def test_unreadable_files_are_named(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * 2049)
    (tmp_path / "binary").write_bytes(b"\x7fELF\0\0\0\0")
    os.mkfifo(tmp_path / "pipe")
    for name, problem in {
        "big": "larger than the limit of 2 KiB",
        "binary": "not a text file",
        "pipe": "not a regular file",
        "absent": "no such file",
    }.items():
        with pytest.raises(InputError, match=f"{name}: {problem}"):
            read_text(tmp_path / name, limit=2048)


def test_the_nearest_spelling_ignores_case_and_knows_when_there_is_none():
    assert nearest("clear_top", ["CLEAR_TASK", "CLEAR_TOP"]) == "CLEAR_TOP"
    assert did_you_mean("instal", ["install", "tap"]) == "; did you mean install?"
    assert did_you_mean("zzz", ["install", "tap"]) == ""
