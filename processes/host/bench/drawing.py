"""A picture as a list of shapes, saved as SVG, or as PNG where Pillow is installed."""

from __future__ import annotations

from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from processes.shell.errors import UsageError
from processes.shell.terminal import printable

INK = "#1f2328"
_PNG_SCALE = 2
_PNG_ANCHORS = {"start": "ls", "middle": "ms", "end": "rs"}


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    colour: str
    radius: float = 0


class Label(NamedTuple):
    x: float
    y: float  # of the baseline
    text: str
    size: int = 12
    colour: str = INK
    anchor: str = "start"


class Picture(NamedTuple):
    width: int
    height: int
    shapes: list[Box | Label]


def check_format(path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".svg", ".png"):
        raise UsageError(f"--plot writes .svg or .png, not {path.name}")
    if suffix == ".png" and not find_spec("PIL"):
        raise UsageError("A .png needs Pillow (`pip install pillow`); a .svg needs nothing")


def save(picture: Picture, path: Path) -> None:
    if path.suffix.lower() == ".png":
        _save_png(picture, path)
    else:
        path.write_text(to_svg(picture), "utf-8", "xmlcharrefreplace")


def to_svg(picture: Picture) -> str:
    width, height, shapes = picture
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif">'
    )
    elements = map(_element, [Box(0, 0, width, height, "#ffffff"), *shapes])
    return "\n".join([opening, *elements, "</svg>", ""])


def _element(shape: Box | Label) -> str:
    common = f'x="{shape.x:.1f}" y="{shape.y:.1f}" fill="{shape.colour}"'
    if isinstance(shape, Box):
        rounding = f' rx="{shape.radius:g}"' if shape.radius else ""
        return f'<rect {common} width="{shape.width:.1f}" height="{shape.height:.1f}"{rounding}/>'
    style = f'font-size="{shape.size}" text-anchor="{shape.anchor}"'
    return f"<text {common} {style}>{escape(printable(shape.text))}</text>"


def _save_png(picture: Picture, path: Path) -> None:
    from PIL import Image, ImageDraw

    scale = _PNG_SCALE
    image = Image.new("RGB", (picture.width * scale, picture.height * scale), "white")
    draw = ImageDraw.Draw(image)
    for shape in picture.shapes:
        x, y = shape.x * scale, shape.y * scale
        if isinstance(shape, Box):
            corners = x, y, x + shape.width * scale, y + shape.height * scale
            (draw.ellipse if shape.radius else draw.rectangle)(corners, shape.colour)
        else:
            anchor = _PNG_ANCHORS[shape.anchor]
            draw.text((x, y), shape.text, shape.colour, anchor=anchor, font_size=shape.size * scale)
    image.save(path, "PNG")
