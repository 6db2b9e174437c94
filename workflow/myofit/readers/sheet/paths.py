"""Find the files that a cell of the sheet's `file` column stands for.

The sheet may have been written on another system, so a backslash also parts folders, and a letter
with an accent matches whether it is stored as one character or as two.
"""

import difflib
import glob
import os
import unicodedata
from pathlib import Path

from myofit.support.errors import InputError

# How alike, from 0 to 1, a file's name must be to be suggested. It is above difflib's 0.6, because
# the files of one folder tend to resemble each other anyway.
_MIN_SIMILARITY = 0.8


def matching_files(sheet: Path, cell: str) -> list[str]:
    """Return the file that the cell names, or else the files that it matches as a glob.

    The paths are sorted, and start from the sheet's folder. Raises InputError if there is none.
    """
    folder = sheet.parent
    portable = os.path.expanduser(cell.replace("\\", "/"))  # noqa: PTH111 (Path's may raise)
    spellings = [portable, *(unicodedata.normalize(form, portable) for form in ("NFC", "NFD"))]
    for name in (cell, *spellings):
        if os.path.isfile(folder / name):  # noqa: PTH113 (Path's raises on an overlong name)
            if (folder / name).samefile(sheet):
                raise InputError(f"'{cell}' is the sheet itself. List the record files.")
            return [Path(name).as_posix()]
    # Brackets are more often part of a folder's name than a set of characters, so that comes first.
    with_literal_brackets = [name.replace("[", "[[]") for name in spellings]
    for pattern in (*with_literal_brackets, *spellings):
        matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        names = {Path(name).as_posix() for name in matches if _is_record_file(folder / name, sheet)}
        if names:
            return sorted(names)
    raise InputError(f"no file matches '{cell}'. {_advice(folder, portable)}")


def _is_record_file(path: Path, sheet: Path) -> bool:
    """Whether a glob's match is a file, other than the sheet, Excel's lock file or a TDMS index."""
    is_companion = path.name.startswith("~$") or path.suffix == ".tdms_index"
    return path.is_file() and not is_companion and not path.samefile(sheet)


def _advice(folder: Path, name: str) -> str:
    """Suggest what the user may have meant by a name that matches no file."""
    path = folder / name
    if os.path.isdir(path):  # noqa: PTH112
        return f"It is a folder: write '{name.rstrip('/')}/*' for the files in it."
    neighbours = glob.glob("*", root_dir=path.parent)  # noqa: PTH207
    by_lower_case = {neighbour.casefold(): neighbour for neighbour in neighbours}
    close = difflib.get_close_matches(
        path.name.casefold(), by_lower_case, n=1, cutoff=_MIN_SIMILARITY
    )
    if close:
        return f"Did you mean '{Path(name).with_name(by_lower_case[close[0]]).as_posix()}'?"
    return f"Paths start from the sheet's folder, {folder.resolve()}."
