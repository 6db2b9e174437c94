"""Name the formats that labs have but that are not read, so that none is taken for damage."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from myofit.readers.text.decoding import is_binary
from myofit.support.errors import InputError

_EXPORT = "Export the records as text or CSV."
_UNPACK = "Unpack it, and give the files that are in it."
_BY_SIGNATURE = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar": "an archive",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"PAR1": "a Parquet file",
    rb"ARROW1": "an Arrow file",
    rb"SQLite format 3": "an SQLite database",
    rb"CDF\x05": "a netCDF file of the CDF-5 kind",
    rb"\x0e\x03\x13\x01": "an HDF4 file",
    rb"TDSh": "the index of a TDMS file",
    rb"RIFF....WAVE": "a WAV file",
    rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*": "an image",
    rb"CPY[AU]A? ": "an Origin project",
}
# A table may have such text above it, so the end of the file has to match as well.
_BY_BOTH_ENDS = {
    rb"%PDF-.*": "a PDF document",
    rb"\s*<\?xml.*>\s*": "an XML file",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:.*[]}]\s*': "a JSON file",
}
_END_BYTES = 100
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


def refuse_foreign(path: Path, start: bytes) -> None:
    """Raise InputError if the file, which begins with `start`, is in a known foreign format."""
    ends = start + _end(path)
    kinds = [kind for mark, kind in _BY_BOTH_ENDS.items() if re.fullmatch(mark, ends, re.DOTALL)]
    if is_binary(start) or start.startswith(b"PK\x03\x04"):
        suffix = path.suffix.lower()
        kinds += [kind for pattern, kind in _BY_SUFFIX.items() if re.fullmatch(pattern, suffix)]
        kinds += [kind for mark, kind in _BY_SIGNATURE.items() if re.match(mark, start, re.DOTALL)]
        kinds += ["an archive"] if _is_plain_zip(path) else []
    if kinds:
        remedy = _UNPACK if kinds[0] == "an archive" else _EXPORT
        raise InputError(f"{path} is {kinds[0]}, which myofit does not read. {remedy}")


def _end(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _END_BYTES, 0))
        return file.read()


def _is_plain_zip(path: Path) -> bool:
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
        return not any(name.lower().startswith(("xl/", "xl\\", "content.xml")) for name in names)
    return False
