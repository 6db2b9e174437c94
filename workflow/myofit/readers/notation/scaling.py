"""Recognise what a file says about the scale of its numbers, such as 'gain = 10'.

Outside a known convention, such a statement does not tell whether to multiply or divide, nor
whether that was already done. So it is never applied, and the user is asked.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from myofit.readers.notation.numerals import tidy
from myofit.readers.notation.preamble import MAX_SETTING_LENGTH
from myofit.readers.notation.titles import escape_slashes, words

# Three kinds of name, each searched for in the name's words in lower case.
# A factor for the stored numbers: "scale", "divided by", "y mult", "pn per count".
_FACTOR_NAME = re.compile(
    r"scal(?:e|ing)|conversion|multipl|divi[sd]|\by?mult\b|\blsb\b|per ?(?:count|bit)"
    r"|^(?:force )?factor$"
)
# A property of the instrument: "gain" (but not "again"), "calibration", "pn per volt".
_INSTRUMENT_NAME = re.compile(
    r"(?<!a)gain|amplification|calib|\bcal\b|sensitiv|slope|per ?v(?:olt)?\b"
)
# A shift of the zero: "offset", "intercept".
_OFFSET_NAME = re.compile(r"offset|intercept")
# A group whose members are all about scale, whatever their names: "cal", "calibration".
_CALIBRATION_GROUP = re.compile(r"cal|calib(?:rations?)?|scaling")

# A number with a decimal point: "10", "-0.5", "1e-3".
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# One number or a row of them, perhaps with a unit: "x10", "1, 2, 5", "0.3 pN/V". A date or a
# clock's reading, such as "2024-03-01" or "12:30", does not match.
_VALUE = rf"[x×]? ?(?>{_NUMBER}(?:[,;|\t ]+{_NUMBER})*)(?![-/:.]\d)(?: ?[^\W\d][\w/]*)?"
# A name and a value with a separator between. A line may have several: "gain: 10, offset = 2".
_SEPARATED_PAIR = re.compile(rf"(?<![^:=,;|\t])([^:=,;|\t]+)[:=,;|\t][\s:=,;|]*({_VALUE})")
# A whole line of a short name, spaces and a value: "# amplifier gain 10", "multiply by 0.3".
_SPACED_PAIR = re.compile(
    rf"(?i)\W*([^\d:=,;|\t]+ by|(?:\w+ )?\w+ factor|(?:\w+ )?\w+) +({_VALUE})\s*"
)
# A comma that must be a decimal mark, as in "0,1" and "1,00". That in "1,1" may part two values.
_DECIMAL_COMMA = re.compile(r"(?<=\b0),(?=\d)|(?<=\d),(?=0\d)")

_MAX_SHOWN_LENGTH = 40  # A message quotes this many characters of a value.
_MAX_ITEMS = 1000  # Of a long array only this many are looked at, to bound the cost.


@dataclass(frozen=True)
class Statement:
    """An attribute, field or header line about scale. `name` includes its groups: "cal/gain"."""

    name: str
    value: str

    def __str__(self) -> str:
        """Quote the statement for a message."""
        return f"'{self.name}' = {self.value}"

    @property
    def is_factor(self) -> bool:
        """Whether it speaks of the stored numbers. A gain may only describe the instrument."""
        return bool(_FACTOR_NAME.search(_phrase(self.name)))


def is_scale_like(name: str) -> bool:
    """Whether a name is that of a factor, gain, calibration or offset."""
    phrase = _phrase(name)
    return any(pattern.search(phrase) for pattern in (_FACTOR_NAME, _INSTRUMENT_NAME, _OFFSET_NAME))


def statement_of(name: str, value: object) -> Statement | None:
    """Return the statement of scale that a named number, array or text makes, if it makes one.

    A value that would change nothing, such as a gain of 1 or an offset of 0, makes none.
    """
    if not is_scale_like(name):
        return None
    text = _as_text(value)
    if not re.match(_VALUE, text):
        return None
    with_points = _DECIMAL_COMMA.sub(".", text)
    numbers = {float(number) for number in re.findall(_NUMBER, with_points)}
    # A factor of 0 marks a channel that is not in use.
    neutral = {0.0} if _OFFSET_NAME.search(_phrase(name)) else {0.0, 1.0}
    converts_unit = "/" in text  # Even a factor of 1 matters in "1 nN/V".
    if numbers <= neutral and not converts_unit:
        return None
    if len(text) > _MAX_SHOWN_LENGTH:
        text = f"{text[:_MAX_SHOWN_LENGTH]}…"
    return Statement(name, text)


def statements_in(lines: list[str]) -> tuple[Statement, ...]:
    """Return the distinct statements of scale in the lines above a table."""
    statements = []
    for line in lines:
        for name, value in _names_and_values(line[:MAX_SETTING_LENGTH]):
            bare_name = escape_slashes(name.strip(" #%/{"))
            if statement := statement_of(bare_name, value):
                statements.append(statement)
    return tuple(dict.fromkeys(statements))


def _names_and_values(line: str) -> Iterator[tuple[str, str]]:
    """Yield each name in a line that has a number after it, with the text of that value."""
    line = tidy(line).replace('"', "").rstrip(",;|")
    yield from _SEPARATED_PAIR.findall(line)
    if spaced := _SPACED_PAIR.fullmatch(line):
        name, value = spaced.groups()
        yield name, value


def _phrase(name: str) -> str:
    """Return the words of a name's last part, after those of its group if that is a calibration."""
    *groups, leaf = (" ".join(words(part)) for part in name.split("/"))
    if groups and _CALIBRATION_GROUP.fullmatch(groups[-1]):
        return f"{groups[-1]} {leaf}"
    return leaf


def _as_text(value: object) -> str:
    """Return a text on one line, the distinct numbers of an array, or "" for any other value."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return " ".join(value.split())
    items = np.ravel(value)  # type: ignore[call-overload]
    if items.dtype.kind in "fiu":  # Floats, integers and unsigned integers.
        distinct = dict.fromkeys(items[:_MAX_ITEMS].tolist())
        return " ".join(f"{item:g}" for item in distinct)
    if items.size == 1 and items.dtype.kind in "SU":  # Bytes and strings.
        return _as_text(items.item())
    return ""
