"""Numbers as people write them: either decimal mark, grouped digits, a typeset minus."""

import re
import unicodedata

MISSING = frozenset(
    spelling
    for word in ("", "NaN", "-NaN", "NA", "N/A", "#N/A", "#NV", "<NA>", "null", "None", "-", "--")
    for spelling in (word, word.lower(), word.upper())
)
PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_LEDGER_NEGATIVE = re.compile(r"\((\d[\d.,]*(?:[eE][+-]?\d+)?)\)|(\d[\d.,]*(?:[eE][+-]?\d+)?)-")


def tidy(text: str) -> str:
    """Text without padding, and with one spelling of each letter, digit and minus sign."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    return text.strip()


def parse_number(text: str, decimal_mark: str = ".", *, stated: bool = False) -> float | None:
    """The number in `text`, or None.

    The mark matters only to forms such as 1,234. With the other mark these are thousands if
    the user `stated` the mark, and otherwise too doubtful to read.
    """
    text = tidy(text)
    if (either := _EITHER.fullmatch(text)) and either[1] != decimal_mark:
        return float(text.replace(either[1], "")) if stated else None
    if PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    return None


def with_minus(text: str) -> str:
    """Turn a ledger's negative, (0.015) or 0.015-, into -0.015. Other text stays as it is."""
    ledger = _LEDGER_NEGATIVE.fullmatch(tidy(text))
    return f"-{ledger[1] or ledger[2]}" if ledger else text


def is_number(text: str) -> bool:
    """Whether a cell is meant as a number. A (1) without decimals may be a column's title."""
    has_mark = "." in text or "," in text
    return parse_number(with_minus(text) if has_mark else text, stated=True) is not None


def is_text(text: str) -> bool:
    """Whether a cell holds something that is neither a number nor a mark for a missing one."""
    return not is_number(text) and tidy(text) not in MISSING


def is_doubtful(text: str) -> bool:
    """Whether the value depends on the decimal mark, as that of 1,234 does."""
    return bool(_EITHER.fullmatch(tidy(text)))


def shown_mark(text: str) -> str | None:
    """The decimal mark that a number proves to be in use, if it proves one."""
    text = tidy(text)
    if is_doubtful(text):
        return None
    if PLAIN.fullmatch(text):
        return next((mark for mark in ".," if mark in text), None)
    grouped = _GROUPED.fullmatch(text)
    return grouped[3] if grouped else None
