"""The nearest valid spelling of a word, for error messages."""

from __future__ import annotations

from collections.abc import Iterable

# Comparing is quadratic in a word's length, and nothing this long is a slip of the fingers.
_LONGEST_WORD = 300


def nearest(word: str, options: Iterable[str], *, likeness: float = 0.6) -> str | None:
    """The option most like `word`, whatever the case of either; None if none is close."""
    import difflib  # only mistakes pay for the import

    if len(word) > _LONGEST_WORD:
        return None
    by_folded: dict[str, str] = {}
    for option in options:
        by_folded.setdefault(option.casefold(), option)
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=likeness)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, options: Iterable[str]) -> str:
    """`; did you mean X?` to end a message with, or an empty string."""
    match = nearest(word, options)
    return "" if match is None else f"; did you mean {match}?"
