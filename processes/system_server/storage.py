"""State that outlasts a shutdown: JSON files that hold dataclasses.

- A file is replaced in one rename, so a kill at any moment leaves the old content or the new.
- Each file names its format. A reader takes every format up to its own; a field that an older
  file lacks gets its default, so a new field needs a default and a renamed one a new format.
- A file that cannot be understood is an error that names it. It is never written over or moved.
"""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from binderlite import IllegalStateException
from processes.framework import runtime

FORMAT = 1

T = TypeVar("T")
_Decoder = Callable[[Any], Any]


class StorageError(IllegalStateException):
    """A stored file cannot be read or written. The message names it, and is for the user."""


def load(path: Path, kind: type[T]) -> T | None:
    """The value in the file, or None if there is no such file."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StorageError(f"{path} cannot be read: {error.strerror}") from None
    try:
        document = json.loads(content)
        version = _expect(_expect(document, dict)["format"], int)
        if version > FORMAT:
            raise StorageError(
                f"{path} has format {version}, and this binderlite reads up to format {FORMAT}. "
                "It was left alone: upgrade binderlite, or use another --home."
            )
        value: T = _decoder(kind)(document["data"])  # type: ignore[arg-type]
    except KeyError as error:
        raise damaged(path, f"no place for, or no value of, {error}") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise damaged(path, str(error)) from None
    return value


def damaged(path: Path, problem: str) -> StorageError:
    return StorageError(
        f"{path} is damaged ({problem}). It was left alone: mend it, or move it away to go on "
        "without what it held."
    )


def save(path: Path, value: object) -> None:
    text = json.dumps({"format": FORMAT, "data": value}, default=_fields, separators=(",", ":"))
    write_atomically(path, f"{text}\n".encode())


def write_atomically(path: Path, content: bytes) -> None:
    # One process writes a home, so a fixed name will do, and a kill cannot pile up leftovers.
    draft = path.with_name(".draft")
    with _reporting(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                file.write(content)
                if not runtime.home_is_throwaway:
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(draft, path)
        except OSError:
            with suppress(OSError):
                draft.unlink()
            raise


def delete(path: Path) -> None:
    with _reporting(path):
        path.unlink(missing_ok=True)


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"{path} cannot be written: {error.strerror}") from None


def _fields(value: Any) -> dict[str, Any]:
    return {name: getattr(value, name) for name in _field_names(value.__class__)}


@cache
def _field_names(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def _expect(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise TypeError(f"expected {kind.__name__}, found {type(value).__name__}")
    return value


@cache
def _decoder(kind: Any) -> _Decoder:
    """Checks types all the way down, so that damage shows at boot and not in a later launch."""
    if kind in (str, int, bool):
        return lambda value: _expect(value, kind)
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is list:
        item = _decoder(arguments[0])
        return lambda value: [item(each) for each in _expect(value, list)]
    if origin is dict:
        key, item = arguments[0], _decoder(arguments[1])
        return lambda value: {key(name): item(each) for name, each in _expect(value, dict).items()}
    if type(None) in arguments:
        present = _decoder(arguments[0])
        return lambda value: None if value is None else present(value)
    fields = {name: _decoder(hint) for name, hint in get_type_hints(kind).items()}
    if issubclass(kind, tuple):
        return lambda value: kind._make(
            field(each) for field, each in zip(fields.values(), _expect(value, list), strict=True)
        )
    return lambda value: kind(
        **{name: fields[name](each) for name, each in _expect(value, dict).items()}
    )
