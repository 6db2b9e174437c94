"""Read a matplotlib style file, and refuse a faulty line.

Matplotlib's own reader only logs a faulty line and skips it, so a run would end in figures of the
wrong style. Every job reads the config, and with it this module. It therefore stands outside
`plotting/`, and imports matplotlib only when there is a style to check.
"""

import codecs
import logging
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from myofit.support.errors import InputError

Style = dict[Any, str]  # Matplotlib's settings, with each value as the file has it.

_LARGEST_BYTES = 200_000  # Far more than all of matplotlib's settings take, with their comments.
_LONGEST_QUOTED_KEY = 60  # So that a file of another kind does not flood the message.
_EXAMPLE = "Write one of matplotlib's settings on each line, such as 'font.size: 7'."
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*')  # A # in double quotes starts no comment.
# A size outside these ranges is taken for a slip, such as millimetres in place of inches.
_WIDTH_RANGE_IN = (2, 40)
_TYPE_SIZE_RANGE_PT = (3, 40)


def _decode(content: bytes) -> str:
    """Decode a file as UTF-8, or as UTF-16 if it starts with that encoding's mark."""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")


def _read_lines(path: Path, place: str) -> list[str]:
    """Return the file's lines, or raise an `InputError` that says why there are none."""
    try:
        if path.is_file() and path.stat().st_size <= _LARGEST_BYTES:
            return _decode(path.read_bytes()).splitlines()
        fault = "is not a style file" if path.exists() else "does not exist"
    except OSError as error:
        fault = f"cannot be read ({error.strerror})"
    raise InputError(f"{place}: {path} {fault}. Give the path of a matplotlib style file.")


def _check_size(key: str, value: Any) -> None:
    """Raise a `ValueError` for a figure's width or a type size that cannot be meant."""
    if key == "figure.figsize":
        width_in, _ = value
        low, high = _WIDTH_RANGE_IN
        if not low <= width_in <= high:
            raise ValueError(f"the width must be from {low} to {high} inches; 85 mm is 3.35")
    if key == "font.size":
        low, high = _TYPE_SIZE_RANGE_PT
        if not low <= value <= high:
            raise ValueError(f"it must be from {low} to {high} points")


def _parse_setting(line: str, place: str) -> tuple[Any, str]:
    """Return the key and the value of a line, once matplotlib has accepted both."""
    from matplotlib import RcParams, rcParamsDefault

    key, colon, value = (part.strip() for part in line.partition(":"))
    if not colon or not key.isprintable():
        raise InputError(f"{place} is not of the form 'key: value'. {_EXAMPLE}")
    if key not in rcParamsDefault:
        similar = get_close_matches(key, list(rcParamsDefault), n=1)
        remedy = f"Did you mean {similar[0]}?" if similar else _EXAMPLE
        quoted = repr(key[:_LONGEST_QUOTED_KEY])
        raise InputError(f"{place}: matplotlib has no setting {quoted}. {remedy}")
    value = re.sub(r'^"([^"]*)"$', r"\1", value)
    try:
        [converted] = RcParams({key: value}).values()
        _check_size(key, converted)
    except (ValueError, TypeError) as error:
        reason = str(error).removeprefix(f"Key {key}: ").rstrip(".")
        remedy = "Correct it" if value else "A # starts a comment, so put a colour in double quotes"
        raise InputError(f"{place}: {key} cannot be {value!r} ({reason}). {remedy}.") from None
    return key, value


def _warn_of_absent_font(style: Style, place: str) -> None:
    """Log a warning if the style asks for a font that is not installed."""
    font_settings = {key: value for key, value in style.items() if key.startswith("font.")}
    if not font_settings:
        return
    from matplotlib import rc_context, rcParams
    from matplotlib.font_manager import FontProperties, findfont

    with rc_context(font_settings):
        family = rcParams["font.family"][0]
        try:
            findfont(FontProperties(), fallback_to_default=False)
        except ValueError:
            # A generic family, such as serif, has its fonts under a key of its own.
            name = font_settings.get(f"font.{family}", family)
            message = "%s: the font %s is not installed, so DejaVu Sans stands in for it."
            logging.getLogger("myofit").warning(message, place, name)


def read_style(path: str | Path, place: str) -> Style:
    """Return a style file's settings. Messages begin with `place`, where the file was named."""
    path = Path(path).expanduser()
    style = {}
    for number, line in enumerate(_read_lines(path, place), start=1):
        setting = _BEFORE_COMMENT.findall(line)[0].strip()
        if setting:
            key, value = _parse_setting(setting, f"{place}: {path}, line {number}")
            style[key] = value
    _warn_of_absent_font(style, f"{place}: {path}")
    return style
