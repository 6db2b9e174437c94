"""Name the formats that labs have but that are not read, so that none is taken for damage."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from myofit.readers.text.decoding import is_binary
from myofit.readers.text.workbook import ZIP_SIGNATURE
from myofit.support.errors import InputError

_EXPORT = "Export the records as text or CSV."
_UNPACK = "Unpack it, and give the files that are in it."
_ARCHIVE = "an archive"

# Binary formats, by a pattern for their first bytes.
_BY_SIGNATURE = {
    # gzip, bzip2, xz, 7-Zip, RAR, Zstandard and tar.
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar": _ARCHIVE,
    rb"\x80[\x02-\x05]": "a Python pickle",  # Of the protocols 2 to 5.
    rb"PAR1": "a Parquet file",
    rb"ARROW1": "an Arrow file",
    rb"SQLite format 3": "an SQLite database",
    rb"CDF\x05": "a netCDF file of the CDF-5 kind",
    rb"\x0e\x03\x13\x01": "an HDF4 file",
    rb"TDSh": "the index of a TDMS file",
    rb"RIFF....WAVE": "a WAV file",
    rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*": "an image",  # PNG, JPEG, and TIFF in either order.
    rb"CPY[AU]A? ": "an Origin project",
}
# Formats that start as text. A table may have such text above it, so these patterns must match the
# start and the end of the file together.
_BY_BOTH_ENDS = {
    rb"%PDF-.*": "a PDF document",
    rb"\s*<\?xml.*>\s*": "an XML file",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:.*[]}]\s*': "a JSON file",  # {"key": … }, or a list of those.
}
_END_BYTES = 100  # Enough to reach the closing bracket behind any blank lines.
# Binary formats by a pattern for their suffix, which counts only if the file is not text.
_BY_SUFFIX = {
    r"\.adi(cht|dat)": "a LabChart document",
    r"\.(ibw|pxp)": "an Igor Pro file",
    r"\.jpk.*": "a JPK binary file",
    r"\.acq": "an AcqKnowledge file",
    r"\.smrx?": "a Spike2 file",
    r"\.(wcp|edr)": "a Strathclyde WinWCP or WinEDR file",
    r"\.[eb]df": "a European Data Format file",
    r"\.(rds|rda|rdata)": "an R data file",
    r"\.(prism|pzf)": "a Prism project",
    r"\.(docx?|pptx?)": "an Office document",
    r"\.numbers": "a Numbers document",
}
# How the names of a workbook's members start, in .xlsx and in .ods.
_WORKBOOK_MEMBERS = ("xl/", "xl\\", "content.xml")


def refuse_foreign(path: Path, start: bytes) -> None:
    """Raise InputError if the file, which begins with `start`, is in a known foreign format."""
    if kind := _foreign_kind(path, start):
        remedy = _UNPACK if kind == _ARCHIVE else _EXPORT
        raise InputError(f"{path} is {kind}, which myofit does not read. {remedy}")


def _foreign_kind(path: Path, start: bytes) -> str | None:
    """Return what to call the file in a message, or None if it is in no known foreign format."""
    both_ends = start + _read_end(path)
    for pattern, kind in _BY_BOTH_ENDS.items():
        if re.fullmatch(pattern, both_ends, re.DOTALL):
            return kind
    if not is_binary(start) and not start.startswith(ZIP_SIGNATURE):
        return None
    for suffix_pattern, kind in _BY_SUFFIX.items():
        if re.fullmatch(suffix_pattern, path.suffix.lower()):
            return kind
    for pattern, kind in _BY_SIGNATURE.items():
        if re.match(pattern, start, re.DOTALL):
            return kind
    return _ARCHIVE if _is_plain_zip(path) else None


def _read_end(path: Path) -> bytes:
    """Return the file's last bytes."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _END_BYTES, 0))
        return file.read()


def _is_plain_zip(path: Path) -> bool:
    """Whether the file is a sound zip archive, and not a workbook."""
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
        return not any(name.lower().startswith(_WORKBOOK_MEMBERS) for name in names)
    return False
