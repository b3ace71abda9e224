"""What an activity can show. Views are values: to change the screen, set new content."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from processes.framework.snapshots import View


class Text:
    """A line of text."""

    __slots__ = ("frame",)

    def __init__(self, text: str) -> None:
        self.frame = View("text", str(text), "", [])


class Button:
    """A button. A click names its `id`, which is its text unless given."""

    __slots__ = ("frame", "on_click")

    def __init__(self, text: str, on_click: Callable[[], object], *, id: str | None = None) -> None:
        self.frame = View("button", str(text), str(text if id is None else id), [])
        self.on_click = on_click


class Column:
    """Views, one below the other."""

    __slots__ = ("children", "frame")

    def __init__(self, *children: Widget) -> None:
        self.children: tuple[Widget, ...] = tuple(map(check_widget, children))
        self.frame: View = View("column", "", "", [child.frame for child in children])


Widget = Text | Button | Column


def check_widget(view: Widget) -> Widget:
    if not isinstance(view, Widget):
        raise TypeError(f"a view is a Text, a Button or a Column, not {type(view).__name__}")
    return view


def buttons_in(view: Widget | None) -> Iterator[Button]:
    if isinstance(view, Button):
        yield view
    elif isinstance(view, Column):
        for child in view.children:
            yield from buttons_in(child)
