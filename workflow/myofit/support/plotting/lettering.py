"""Set a user's label as it was typed: in fonts that have its characters, and in lines that fit."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib.cbook import is_math_text
from matplotlib.font_manager import (
    FontEntry,
    FontProperties,
    findfont,
    findSystemFonts,
    fontManager,
)
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from myofit.support.plotting import POINTS_PER_INCH

# A formula or an escaped dollar sign counts as one letter, so that no line ends inside it.
_LETTER = r"(?:\\\$|\$[^$]*\$|.)"
_WORD = rf" *(?:(?! ){_LETTER})+"  # With the spaces before it.
_PART_OF_WORD = rf"{_LETTER}+?(?:[-_/]|$)"  # Up to a hyphen, an underscore or a slash.

_LINE_SPACING = 1.25  # From one line to the next, in units of the type size.
_PREFERRED_FALLBACK = "DejaVu Sans"  # It comes with matplotlib, so it is the same everywhere.
_PLACEHOLDER_FONT = "Last Resort"  # It claims every character, but draws a box for each.


def literal(label: Any) -> str:
    """Escape the dollar signs of a user's label, so that matplotlib does not read it as TeX."""
    return str(label).replace("$", r"\$")


@cache
def _has_glyph(font_file: str, character: str) -> bool:
    """Tell whether a font file can draw the character. One that cannot be read draws none."""
    try:
        return bool(FT2Font(font_file).get_char_index(ord(character)))
    except (OSError, RuntimeError):
        return False


@cache
def _fallback_fonts() -> list[FontEntry]:
    """List the installed upright fonts: DejaVu Sans, the others without serifs, and the rest."""
    # Matplotlib keeps its list of fonts on disk, and misses any that were installed since.
    known_files = {font.fname for font in fontManager.ttflist}
    for file in set(findSystemFonts()) - known_files:
        with suppress(OSError, RuntimeError):  # Such as a font of pictures.
            fontManager.addfont(file)
    upright = [
        font
        for font in fontManager.ttflist
        if font.style == "normal" and _PLACEHOLDER_FONT not in font.name
    ]
    return sorted(
        upright,
        key=lambda font: (font.name != _PREFERRED_FALLBACK, "Sans" not in font.name, font.name),
    )


@cache
def _family_with(character: str) -> str | None:
    """Find the first installed font family that can draw the character, if any can."""
    for font in _fallback_fonts():
        if _has_glyph(font.fname, character):
            # This file may be the family's bold one, but the text is drawn with the regular one.
            regular_file = findfont(FontProperties(family=[font.name]))
            if _has_glyph(regular_file, character):
                return font.name
    return None


def _missing_characters(text: str, font: FontProperties) -> list[str]:
    """List the characters of the text that the font cannot draw, each once."""
    return [
        character
        for character in dict.fromkeys(text)
        if not character.isascii() and not _has_glyph(findfont(font), character)
    ]


def _with_fallbacks(text: str, font: FontProperties) -> FontProperties:
    """Return a copy of the font that falls back on other families for the characters it lacks."""
    families = list(font.get_family())
    for character in _missing_characters(text, font):
        family = _family_with(character)
        if family and family not in families:
            families.append(family)
    extended = font.copy()
    extended.set_family(families)
    return extended


def add_fallback_fonts(text: Text) -> None:
    """Let a figure's text take the characters that its font lacks from other installed fonts."""
    if not text.get_text().isascii():
        text.set_fontproperties(_with_fallbacks(text.get_text(), text.get_fontproperties()))


def width_of(text: str, font: FontProperties) -> float:
    """Measure the longest line of a text, in inches."""
    font = _with_fallbacks(text, font)
    widest_pt = 0.0
    for line in filter(None, text.splitlines()):
        has_formula = is_math_text(line)
        shown = line if has_formula else line.replace(r"\$", "$")
        width_pt, _, _ = text_to_path.get_text_width_height_descent(shown, font, has_formula)
        widest_pt = max(widest_pt, width_pt)
    return widest_pt / POINTS_PER_INCH


def line_height(font: FontProperties) -> float:
    """Return the distance from one line of text to the next, in inches."""
    return _LINE_SPACING * font.get_size_in_points() / POINTS_PER_INCH


def _fits(line: str, room_in: float, font: FontProperties) -> bool:
    """Tell whether the text can be set as one line of at most `room_in` inches."""
    # Matplotlib sets a line with a formula in a single font. A character from a fallback font
    # would turn into a box there, so it needs a line without the formula.
    if is_math_text(line) and _missing_characters(line, font):
        return False
    return width_of(line, font) <= room_in


def _pieces(
    text: str, room_in: float, font: FontProperties, patterns: Sequence[str]
) -> Iterator[str]:
    """Cut a text into pieces that each fit a line, by the first of `patterns` that is enough."""
    if not patterns or _fits(text.strip(), room_in, font):
        yield text
        return
    coarsest, *finer = patterns
    for piece in re.findall(coarsest, text):
        yield from _pieces(piece, room_in, font, finer)


def wrapped(text: str, room_in: float, font: FontProperties) -> str:
    """Break a text into lines of at most `room_in` inches.

    Lines end at spaces. A word that is too long by itself is broken after a hyphen, an underscore
    or a slash, or failing that between letters.

    Neither library routine does as well on the names that labs give their conditions. `textwrap`
    counts characters, so lines of wide letters overflow. It also counts the TeX of a formula, and
    cuts a name such as mavacamten_0.3uM at any place, even in the number. Matplotlib's `wrap=True`
    breaks only at spaces and only at the figure's edge, so titles run into the next panel.
    """
    lines = []
    for paragraph in text.split("\n"):
        line = ""
        for piece in _pieces(paragraph, room_in, font, [_WORD, _PART_OF_WORD, _LETTER]):
            if line and not _fits(line + piece, room_in, font):
                lines.append(line)
                line = piece.lstrip()
            else:
                line += piece
        lines.append(line)
    return "\n".join(line.rstrip() for line in lines)


def wrap(text: Text, room_in: float) -> float:
    """Wrap a figure's text in place, and return the height that it gains, in inches."""
    font = text.get_fontproperties()
    before = text.get_text()
    after = wrapped(before, room_in, font)
    text.set_text(after)
    return (after.count("\n") - before.count("\n")) * line_height(font)
