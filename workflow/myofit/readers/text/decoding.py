"""Decode text however it was saved: any common encoding and any style of line end."""

import codecs
import re
from pathlib import Path

from myofit.readers.limits import read_start
from myofit.support.errors import InputError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows' code pages for Western and Central Europe, Cyrillic, Greek, Japanese, Chinese and Korean.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
# Control characters other than white space, the DOS end of file and the escape of colour codes.
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Three bytes in a row beyond ASCII, or a byte that cp1252 does not use.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")
_SAMPLE_BYTES = 65_536  # More would make a guess surer, and slower.


def read_text(path: Path) -> str:
    """The file's text, with every line ended by a line feed alone."""
    return read_utf8(path)[0].decode()


def read_utf8(path: Path, encoding: str | None = None) -> tuple[bytes, str | None]:
    """The text as UTF-8, which is cheapest to hold, and the code page if one had to be guessed."""
    data = read_start(path, -1)
    encoding = _wide_encoding(data) or encoding
    if encoding:
        data = _transcode(path, data, encoding)
    if is_binary(data[:_SAMPLE_BYTES]):
        raise InputError(
            f"{path} is not text, nor in another format that myofit reads. Save it again as "
            "text in UTF-8, such as CSV."
        )
    code_page = None
    if not data.isascii():
        data, code_page = _as_utf8(data.replace(codecs.BOM_UTF8, b""))
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), code_page


def is_binary(start: bytes) -> bool:
    """Whether bytes hold more control characters than text in a narrow encoding does."""
    return len(_CONTROL.findall(start)) > max(2, len(start) // 50)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by where the zero bytes fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    zeros = tuple(start[i::4].count(0) > len(start) / 8 for i in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)


def _transcode(path: Path, data: bytes, encoding: str) -> bytes:
    """Convert text in a known encoding to UTF-8."""
    try:
        return data.decode(encoding).encode()
    except UnicodeError:
        raise InputError(
            f"{path} is not valid {encoding} text; it may be cut short. Save it again as UTF-8."
        ) from None


def _as_utf8(data: bytes) -> tuple[bytes, str | None]:
    """Return text of unknown encoding as UTF-8, and the code page if one had to be guessed."""
    try:
        data.decode()
    except UnicodeDecodeError:
        lenient = data.decode(errors="surrogateescape")
        stray = len(re.findall("[\udc80-\udcff]", lenient))
        if 2 * stray > len(re.findall("[^\x00-\x7f]", lenient)) - stray:
            code_page = _code_page(data)
            return data.decode(code_page, errors="replace").encode(), code_page
        # UTF-8 in which another editor left a few bytes of its own.
        return re.sub("[\udc80-\udcff]", _western_letter, lenient).encode(), None
    return data, None


def _western_letter(stray: re.Match[str]) -> str:
    """Read a byte that is not valid UTF-8 as cp1252."""
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding. Statistics fail on a lone µ or °, so those come first."""
    lines = b"\n".join(
        line for line in data[: 16 * _SAMPLE_BYTES].splitlines() if not line.isascii()
    )
    for sign, encoding in (
        (b"\x83\xca", "cp932"),
        (b"\xa6\xcc", "gb18030"),
        (b"\xa5\xec", "cp949"),
    ):
        if re.search(re.escape(sign) + rb"[Nsm]\b", lines):
            return encoding
    if not _NOT_WESTERN.search(lines):
        return "mac_roman" if b"\xa1C" in lines else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(lines[:_SAMPLE_BYTES], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
