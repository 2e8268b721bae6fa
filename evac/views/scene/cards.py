"""Text and legends, drawn as small images.

VTK's own text would read a `$` or `|` in a name as mathematics, and its font lacks most letters.
Lengths are in points; `scale` is the pixels in a point.
"""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from evac.views.scene import palette
from evac.views.scene.colouring import Legend
from evac.views.scene.palette import Colour

COLUMN = 220
"""The width of the cards at the side of the picture."""

_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_LONGEST_LABEL = 170


class _Pen:
    """Writes a card from the top down."""

    def __init__(self, scale: float, height: float, width: float = COLUMN) -> None:
        self.scale, self.y = scale, 0.0
        size = round(width * scale), round(height * scale)
        self.image = Image.new("RGBA", size, (*palette.PAPER, 0))
        self.draw = ImageDraw.Draw(self.image)

    def write(
        self,
        x: float,
        text: str,
        size: float = 13,
        colour: Colour = palette.INK,
        bold: bool = False,
        anchor: str = "la",
        room: float | None = None,
    ) -> None:
        font = _font(size * self.scale, bold)
        left = x * self.scale if anchor[0] == "l" else 0
        pixels = room * self.scale if room else self.image.width - left
        place = x * self.scale, self.y * self.scale
        self.draw.text(place, _shortened(text, font, pixels), colour, font, anchor)

    def box(self, x: float, width: float, height: float, colour: Colour, radius: float) -> None:
        corners = np.array([x, self.y, x + width, self.y + height]) * self.scale
        self.draw.rounded_rectangle(
            (corners - [0, 0, 1, 1]).clip(corners[[0, 1, 0, 1]]).tolist(),
            radius * self.scale,
            colour,
        )


def title_card(scale: float, title: str, subtitle: str) -> Image.Image:
    font, lines = _font(19 * scale, True), [""]
    for word in title.split():
        longer = f"{lines[-1]} {word}".strip()
        if lines[-1] and len(lines) < 3 and font.getlength(longer) > COLUMN * scale:
            lines.append(word)
        else:
            lines[-1] = longer
    pen = _Pen(scale, 25 * len(lines) + 20)
    for line in lines:
        pen.write(0, line, 19, bold=True)
        pen.y += 25
    pen.write(0, subtitle, colour=palette.FAINT_INK)
    return pen.image


def clock_card(scale: float, time: float, inside: int, out: int, everyone: int) -> Image.Image:
    pen = _Pen(scale, 80)
    pen.write(0, f"{time:.1f} s", 34)
    pen.y = 48
    pen.box(0, COLUMN, 6, palette.RULE, 3)
    if out:
        pen.box(0, COLUMN * out / everyone, 6, palette.EXIT, 3)
    pen.y = 61
    pen.write(0, f"{out:,} out", 14, palette.EXIT, bold=True)
    pen.write(COLUMN, f"{inside:,} inside", 14, bold=True, anchor="ra")
    return pen.image


def legend_card(scale: float, legend: Legend) -> Image.Image:
    pen = _Pen(scale, 22 + (38 if legend.ramp else 0) + 19 * len(legend.swatches))
    pen.write(0, legend.title)
    pen.y += 22
    if legend.ramp:
        colours = legend.ramp.colours(np.linspace(0, 1, pen.image.width))
        bar = np.repeat(colours[None], round(11 * scale), axis=0)
        pen.image.paste(Image.fromarray(bar), (0, round(pen.y * scale)))
        pen.y += 15
        anchors = ["la", *["ma"] * (len(legend.ticks) - 2), "ra"]
        for k, (tick, anchor) in enumerate(zip(legend.ticks, anchors, strict=True)):
            pen.write(COLUMN * k / (len(anchors) - 1), tick, 12, palette.FAINT_INK, anchor=anchor)
        pen.y += 23
    for name, colour in legend.swatches:
        pen.box(0, 13, 13, colour, 3)
        pen.write(20, name, 12, palette.FAINT_INK)
        pen.y += 19
    return pen.image


def scale_card(scale: float, points_per_metre: float) -> Image.Image:
    """A bar of the longest round length that fits."""
    most = COLUMN / points_per_metre
    unit = 10.0 ** np.floor(np.log10(most))
    metres = max(unit * times for times in (1, 2, 5) if times == 1 or unit * times <= most)
    pen, length = _Pen(scale, 28), metres * points_per_metre
    parts = 5 if round(metres / unit) != 2 else 4
    for k in range(parts):
        pen.box(length * k / parts, length / parts, 6, palette.RULE if k % 2 else palette.INK, 0)
    pen.y = 10
    pen.write(0, "0", 12, palette.FAINT_INK)
    pen.write(length, f"{metres:g} m", 12, palette.FAINT_INK, anchor="ra")
    return pen.image


def keys_card(scale: float, keys: Sequence[tuple[str, str]]) -> Image.Image:
    pen = _Pen(scale, 18 * len(keys))
    for key, action in keys:
        pen.write(0, key, 12, bold=True)
        pen.write(72, action, 12, palette.FAINT_INK)
        pen.y += 18
    return pen.image


def note_card(scale: float, text: str) -> Image.Image:
    pen = _Pen(scale, 18, label_width(text, 13) + 2)
    pen.write(0, text, colour=palette.FAINT_INK)
    return pen.image


def sign_card(scale: float, text: str) -> Image.Image:
    """White on green, like the sign over an exit."""
    width = label_width(text, 12, bold=True) + 12
    pen = _Pen(scale, 21, width)
    pen.box(0, width, 21, palette.EXIT, 4)
    pen.y = 3
    pen.write(width / 2, text, 12, palette.PAPER, bold=True, anchor="ma", room=width - 8)
    return pen.image


def room_card(scale: float, text: str) -> Image.Image:
    pen = _Pen(scale, 15, label_width(text, 11) + 2)
    pen.write(0, text, 11, palette.FAINT_INK)
    return pen.image


def way_card(scale: float, text: str) -> Image.Image:
    """The name of a door or a stair."""
    width = label_width(text, 10) + 6
    pen = _Pen(scale, 14, width)
    pen.box(0, width, 14, palette.PAPER, 3)
    pen.y = 1
    pen.write(3, text, 10, palette.DOOR)
    return pen.image


def floor_card(scale: float, name: str, people: int | None) -> Image.Image:
    """A floor's name, and the people on it."""
    x = label_width(name, 13, bold=True) + 2
    count = "" if people is None else f"{people:,}"
    # Room for three digits, so that the name stays still as people leave.
    pen = _Pen(scale, 16, x + (label_width(count.rjust(3, "0"), 12) + 20 if count else 0))
    pen.write(0, name, bold=True, room=x)
    if count:
        pen.y = 1
        pen.write(x + 19, count, 12, palette.FAINT_INK)
        pen.y = 2
        pen.box(x + 9.5, 4, 4, palette.FAINT_INK, 2)
        pen.y = 6.5
        pen.box(x + 8, 7, 6.5, palette.FAINT_INK, 2)
    return pen.image


def label_width(text: str, size: float, bold: bool = False) -> float:
    """The width of a label, which is shortened if it is very long."""
    return min(_font(8 * size, bold).getlength(_one_line(text)) / 8 * 1.04, _LONGEST_LABEL)


@lru_cache(maxsize=64)
def _font(pixels: float, bold: bool) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(_FONTS / f"DejaVuSans{'-Bold' if bold else ''}.ttf", pixels)


def _one_line(text: str) -> str:
    return " ".join(text.split())[:100]


def _shortened(text: str, font: ImageFont.FreeTypeFont, pixels: float) -> str:
    text = _one_line(text)
    while len(text) > 1 and font.getlength(text) > pixels:
        text = text[:-2] + "…"
    return text
