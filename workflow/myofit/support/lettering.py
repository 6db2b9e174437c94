"""Set a user's label as it was typed: in fonts that have its characters, and in lines that fit."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

# A formula or an escaped dollar sign counts as one letter, so that no line ends inside it.
_LETTER = r"(?:\\\$|\$[^$]*\$|.)"
# What a line is broken into, each only if it has to be: words, their parts, and letters.
_PIECES = (rf" *(?:(?! ){_LETTER})+", rf"{_LETTER}+?(?:[-_/]|$)", _LETTER)
_USUAL_FONT = "DejaVu Sans"
_NO_LETTERS = "Last Resort"  # This font has a box for every character.


def literal(label: Any) -> str:
    """A user's label, kept from being read as TeX."""
    return str(label).replace("$", r"\$")


@cache
def _has(font_file: str, character: str) -> bool:
    try:
        return bool(FT2Font(font_file).get_char_index(ord(character)))
    except (OSError, RuntimeError):
        return False


@cache
def _installed() -> list[Any]:
    """Matplotlib lists the fonts once, and would not know of one that was installed later."""
    for file in set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with suppress(OSError, RuntimeError):  # Such as a font of pictures.
            fontManager.addfont(file)
    upright = (f for f in fontManager.ttflist if f.style == "normal" and _NO_LETTERS not in f.name)
    return sorted(upright, key=lambda f: (f.name != _USUAL_FONT, "Sans" not in f.name, f.name))


@cache
def _family_with(character: str) -> str | None:
    families = (font.name for font in _installed() if _has(font.fname, character))
    # Each family's regular font is the one that will be drawn with.
    return next(
        (f for f in families if _has(findfont(FontProperties(family=[f])), character)), None
    )


def _lacking(text: str, font: FontProperties) -> list[str]:
    return [c for c in dict.fromkeys(text) if not c.isascii() and not _has(findfont(font), c)]


def _covering(text: str, font: FontProperties) -> FontProperties:
    """The font, followed by installed ones for the characters that it lacks."""
    others = filter(None, map(_family_with, _lacking(text, font)))
    font = font.copy()
    font.set_family(list(dict.fromkeys([*font.get_family(), *others])))
    return font


def find_fonts(text: Text) -> None:
    if not text.get_text().isascii():
        text.set_fontproperties(_covering(text.get_text(), text.get_fontproperties()))


def width_of(text: str, font: FontProperties) -> float:
    """That of its longest line, in inches."""
    font, widths = _covering(text, font), [0.0]
    for line in filter(None, text.splitlines()):
        formula = is_math_text(line)
        line = line if formula else line.replace(r"\$", "$")
        widths.append(text_to_path.get_text_width_height_descent(line, font, formula)[0])
    return max(widths) / 72


def wrapped(text: str, room_in: float, font: FontProperties) -> str:
    """In lines that fit the room. They end at spaces, unless one word alone is too long."""

    def fits(line: str) -> bool:
        # A line with a formula is set in one font, so a character from another needs its own line.
        mixed = is_math_text(line) and _lacking(line, font)
        return not mixed and width_of(line, font) <= room_in

    def pieces(text: str, kinds: tuple[str, ...] = _PIECES) -> Iterator[str]:
        if not kinds or fits(text.strip()):
            yield text
        else:
            for piece in re.findall(kinds[0], text):
                yield from pieces(piece, kinds[1:])

    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for piece in pieces(paragraph):
            if lines[-1] and not fits(lines[-1] + piece):
                lines.append(piece.lstrip())
            else:
                lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def line_height(font: FontProperties) -> float:
    """In inches, from one line to the next."""
    return 1.25 * font.get_size_in_points() / 72


def wrap(text: Text, room_in: float) -> float:
    """Wrap a figure's text in place. Returns the height that it gains, in inches."""
    before, font = text.get_text(), text.get_fontproperties()
    text.set_text(wrapped(before, room_in, font))
    return (text.get_text().count("\n") - before.count("\n")) * line_height(font)
