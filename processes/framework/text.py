"""The one place where a user's file becomes text.

A byte-order mark wins, then valid UTF-8, then what the file declares. Only a file with none of
these is guessed at, between the two legacy families that editors still write: Western and GBK.
"""

from __future__ import annotations

import codecs
import os
import re
import stat
from contextlib import suppress

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']"""
# Editors write the wider Windows code page under the standard's name.
_SUPERSETS = {"iso8859-1": "cp1252", "gb2312": "gb18030", "gbk": "gb18030"}
_WESTERN_PUNCTUATION = "\u2018\u2019\u201c\u201d\u2013\u2014\u2026\xab\xbb\xa0\xb0\xae\u2122\u20ac"


class InputError(Exception):
    """The user's input cannot be used. The message says why, and is shown as it is."""


def format_size(size: int) -> str:
    for unit, name in ((1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")):
        if size >= unit:
            return f"{size / unit:.4g} {name}"
    return f"{size} bytes"


def read_bytes(path: str | os.PathLike[str], *, limit: int) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    name = os.fspath(path)
    try:
        # Checked before opening: a FIFO would block the open, and a device never ends.
        mode = os.stat(name).st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder, not a file" if stat.S_ISDIR(mode) else "not a regular file"
            raise InputError(f"{name}: {kind}")
        with open(name, "rb") as file:
            data = file.read(min(limit, os.fstat(file.fileno()).st_size) + 1)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{name!r} is not a possible file name") from None
    if len(data) > limit:
        raise InputError(f"{name}: larger than the limit of {format_size(limit)}")
    return data


def read_text(path: str | os.PathLike[str], *, limit: int) -> str:
    """A text file of at most `limit` bytes, however it was saved."""
    text = decode_text(read_bytes(path, limit=limit))
    if "\0" in text:
        raise InputError(f"{os.fspath(path)}: not a text file")
    return text


def decode_text(data: bytes) -> str:
    """Never fails. Every line of the result ends in a plain newline character."""
    return _decode(data).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    wide = _wide_encoding(data)
    if wide is not None:
        return data.decode(wide, "replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeError):
        return data.decode()
    with suppress(UnicodeError, LookupError):
        return data.decode(_declared_encoding(data))
    # UTF-8 that one paste from elsewhere has spoiled is still UTF-8.
    text = data.decode(errors="surrogateescape")
    non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if (len(text) - len(data.decode(errors="ignore"))) * 4 <= non_ascii:
        stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(256)}
        return text.translate(stray)
    with suppress(UnicodeError):
        return data.decode(_guessed_encoding(data))
    return data.decode("latin-1")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in ASCII characters: every other byte is zero.
    even, odd = data[0:512:2], data[1:512:2]
    if odd.count(0) * 2 > len(odd) and even.count(0) * 8 < len(even):
        return "utf-16-le"
    if even.count(0) * 2 > len(even) and odd.count(0) * 8 < len(odd):
        return "utf-16-be"
    return None


def _declared_encoding(data: bytes) -> str:
    match = re.match(_DECLARATION, data[:1024])
    name = codecs.lookup(match[1].decode()).name if match else "utf-8"
    # The declaration was just read as ASCII, so it is wrong if it names a wide encoding.
    return "utf-8" if name.startswith("utf") else _SUPERSETS.get(name, name)


def _guessed_encoding(data: bytes) -> str:
    """Western text has lone accents, or short runs of them inside a word. GBK has byte pairs."""
    for run in re.finditer(rb"[\x80-\xff]{2,}", data):
        before, after = data[run.start() - 1 : run.start()], data[run.end() : run.end() + 1]
        characters = run[0].decode("cp1252", "replace")
        letters = [each for each in characters if each not in _WESTERN_PUNCTUATION]
        in_word = before.isalpha() or after.isalpha()
        if len(letters) > 3 or not in_word or not all(each.isalpha() for each in letters):
            try:
                data.decode("gb18030")
            except UnicodeError:
                break
            return "gb18030"
    return "cp1252"
