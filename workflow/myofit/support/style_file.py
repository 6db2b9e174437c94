"""Read a matplotlib style file. Unlike matplotlib's own reader, refuse a faulty line."""

import logging
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from myofit.support.errors import InputError

Style = dict[Any, str]  # Matplotlib's settings, with each value as the file has it.

_LARGEST_BYTES = 200_000
_EXAMPLE = "Write one of matplotlib's settings on each line, such as 'font.size: 7'."
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*')
_WIDTHS_IN, _TYPE_SIZES_PT = (2, 40), (3, 40)


def _lines(path: Path, place: str) -> list[str]:
    try:
        if path.is_file() and path.stat().st_size <= _LARGEST_BYTES:
            content = path.read_bytes()
            wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
            return content.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()
        fault = "is not a style file" if path.exists() else "does not exist"
    except OSError as error:
        fault = f"cannot be read ({error.strerror})"
    raise InputError(f"{place}: {path} {fault}. Give the path of a matplotlib style file.")


def _refuse_size(key: str, value: Any) -> None:
    """Such as millimetres where inches are meant."""
    if key == "figure.figsize" and not _WIDTHS_IN[0] <= value[0] <= _WIDTHS_IN[1]:
        raise ValueError(
            "the width must be from {} to {} inches; 85 mm is 3.35".format(*_WIDTHS_IN)
        )
    if key == "font.size" and not _TYPE_SIZES_PT[0] <= value <= _TYPE_SIZES_PT[1]:
        raise ValueError("it must be from {} to {} points".format(*_TYPE_SIZES_PT))


def _setting(line: str, place: str) -> tuple[Any, str]:
    from matplotlib import RcParams, rcParamsDefault  # Matplotlib is slow to import.

    key, colon, value = (part.strip() for part in line.partition(":"))
    if not colon or not key.isprintable():
        raise InputError(f"{place} is not of the form 'key: value'. {_EXAMPLE}")
    if key not in rcParamsDefault:
        near = get_close_matches(key, list(rcParamsDefault), n=1)
        remedy = f"Did you mean {near[0]}?" if near else _EXAMPLE
        raise InputError(f"{place}: matplotlib has no setting {key[:60]!r}. {remedy}")
    value = re.sub(r'^"([^"]*)"$', r"\1", value)
    try:
        _refuse_size(key, *RcParams({key: value}).values())
    except (ValueError, TypeError) as error:
        reason = str(error).removeprefix(f"Key {key}: ").rstrip(".")
        remedy = "Correct it" if value else "A # starts a comment, so put a colour in double quotes"
        raise InputError(f"{place}: {key} cannot be {value!r} ({reason}). {remedy}.") from None
    return key, value


def _warn_of_absent_font(style: Style, place: str) -> None:
    if fonts := {key: value for key, value in style.items() if key.startswith("font.")}:
        from matplotlib import rc_context, rcParams
        from matplotlib.font_manager import FontProperties, findfont

        with rc_context(fonts):
            family = rcParams["font.family"][0]
            try:
                findfont(FontProperties(), fallback_to_default=False)
            except ValueError:
                name = fonts.get(f"font.{family}", family)
                message = "%s: the font %s is not installed, so DejaVu Sans stands in for it."
                logging.getLogger("myofit").warning(message, place, name)


def read_style(path: str | Path, place: str) -> Style:
    """The file's settings. Messages begin with `place`, which says where the file was named."""
    path, style = Path(path).expanduser(), {}
    for number, line in enumerate(_lines(path, place), start=1):
        if setting := _BEFORE_COMMENT.findall(line)[0].strip():
            key, style[key] = _setting(setting, f"{place}: {path}, line {number}")
    _warn_of_absent_font(style, f"{place}: {path}")
    return style
