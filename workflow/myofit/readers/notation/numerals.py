"""Numbers as people write them: either decimal mark, grouped digits, a typeset minus.

Most numbers can be read without knowing the decimal mark. The exception is a form such as 1,234,
which may be a little over one or over a thousand. It is called *doubtful* here.
"""

import re
import unicodedata

# What programs write for a missing value. "#NV" is "#N/A" in a German Excel.
MISSING = frozenset(
    spelling
    for word in ("", "NaN", "-NaN", "NA", "N/A", "#N/A", "#NV", "<NA>", "null", "None", "-", "--")
    for spelling in (word, word.lower(), word.upper())
)
# A number without grouped digits, with either decimal mark: "12", "-1.5", "1,5e-3", ".5", "3.".
PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# One mark with three digits after it and up to three before: "1,234" or "12.500", but not "0,125".
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
# Digits in groups of three, and perhaps decimals after another mark: "1,234.5", "1 234 567,8".
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<separator>[.,' ’])\d{3}(?:(?P=separator)\d{3})*)"
    r"(?:(?!(?P=separator))(?P<mark>[.,])(?P<decimals>\d+))?"
)
# A negative number in a spreadsheet's accounting format: "(0.015)" or "0.015-".
_LEDGER_NEGATIVE = re.compile(
    r"\((?P<bracketed>\d[\d.,]*(?:[eE][+-]?\d+)?)\)|(?P<before_sign>\d[\d.,]*(?:[eE][+-]?\d+)?)-"
)


def tidy(text: str) -> str:
    """Strip the text, and give each letter, digit and minus sign one spelling.

    The micro sign becomes the Greek μ, for example, and a full-width digit a plain one.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    return text.strip()


def parse_number(text: str, decimal_mark: str = ".", *, stated: bool = False) -> float | None:
    """Return the number in `text`, or None if it holds none.

    `decimal_mark` matters only to a doubtful form. Where the mark is a point, "1,234" is read as
    1234 if the user has `stated` the mark, and gives None if the mark was only inferred.
    """
    text = tidy(text)
    doubtful = _DOUBTFUL.fullmatch(text)
    if doubtful and doubtful["mark"] != decimal_mark:
        return float(text.replace(doubtful["mark"], "")) if stated else None
    if PLAIN_NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        whole = grouped["whole"].replace(grouped["separator"], "")
        return float(f"{whole}.{grouped['decimals'] or 0}")
    return None


def with_minus(text: str) -> str:
    """Turn a ledger's negative, (0.015) or 0.015-, into -0.015. Other text stays as it is."""
    ledger = _LEDGER_NEGATIVE.fullmatch(tidy(text))
    return f"-{ledger['bracketed'] or ledger['before_sign']}" if ledger else text


def is_number(text: str) -> bool:
    """Whether a cell is meant as a number, even in a form that `parse_number` would refuse.

    A ledger's negative counts only if it has decimals, since "(1)" may be a column's title.
    """
    if "." in text or "," in text:
        text = with_minus(text)
    return parse_number(text, stated=True) is not None


def is_text(text: str) -> bool:
    """Whether a cell holds something that is neither a number nor a mark for a missing one."""
    return not is_number(text) and tidy(text) not in MISSING


def is_doubtful(text: str) -> bool:
    """Whether the value depends on the decimal mark, as that of 1,234 does."""
    return bool(_DOUBTFUL.fullmatch(tidy(text)))


def proven_decimal_mark(text: str) -> str | None:
    """Return the decimal mark that a number proves: "," for "1,5", and None for "15" or "1,500"."""
    text = tidy(text)
    if is_doubtful(text):
        return None
    if PLAIN_NUMBER.fullmatch(text):
        return next((mark for mark in ".," if mark in text), None)
    grouped = _GROUPED.fullmatch(text)
    return grouped["mark"] if grouped else None
