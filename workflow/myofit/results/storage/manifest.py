"""A study's manifest: what the study was made from, and the checksum of each of its files.

A manifest is the study's part of provenance.json with four more entries. `files` and `records` map
paths, relative to the manifest, to their SHA-256. `settings_sha256` is that of the config, and
`sha256` that of all the rest of the manifest.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from myofit.support.errors import InputError
from myofit.support.files import checksum, write_text

FORMAT_VERSION = 1
OF_RUN = "study.json"  # The manifest's name if the workflow wrote it.
SAVED = "saved.json"  # Its name if `Result.save` did.

Provenance = dict[str, Any]


def _json_sha256(content: Any) -> str:
    """Return the SHA-256 of some content as JSON, which does not depend on a file's layout."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _checksums(files: Iterable[Path], folder: Path) -> dict[str, str]:
    """Return each file's SHA-256, by its path from `folder`."""
    return {Path(os.path.relpath(file, folder)).as_posix(): checksum(file) for file in files}


def damaged(path: Path, saved: bool, fault: str = "is damaged or was changed") -> InputError:
    """Return the error for a faulty file, with the remedy for a `saved` study or for a run's."""
    again = "fit the study and save it" if saved else "enter `myofit run` in the config's folder"
    return InputError(f"{path} {fault}. Restore it from a copy, or {again} to make it again.")


def write_manifest(
    path: Path, provenance: Mapping[str, Any], files: Iterable[Path], records: Iterable[Path]
) -> None:
    """Write a study's manifest, once all its other files are written.

    Parameters
    ----------
    provenance
        As in provenance.json, but for this study alone.
    files
        The study's tables and texts.
    records
        The files that hold the records of its first data set.
    """
    # The hashes must be of what a reader will get back, so NumPy's values become plain ones first.
    manifest = json.loads(json.dumps(provenance, default=lambda value: value.tolist()))
    manifest["settings_sha256"] = _json_sha256(manifest["config"])
    manifest["records"] = _checksums(records, path.parent)
    manifest["files"] = _checksums(files, path.parent)
    manifest["sha256"] = _json_sha256(manifest)
    write_text(path, json.dumps(manifest, indent=2, ensure_ascii=False) + "\n")


def read_provenance(path: Path) -> Provenance:
    """Read provenance.json or a study's manifest, and check a manifest against its own checksum.

    The manifests of myofit 0.3 and earlier list no files and have no checksum.
    """
    try:
        provenance = json.loads(path.read_bytes())
        if provenance["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later myofit. Upgrade myofit.")
        is_whole = bool(provenance["config"]["studies"])
        if is_whole and ("sha256" in provenance or "files" in provenance):
            expected = provenance.pop("sha256")
            is_whole = _json_sha256(provenance) == expected
    except InputError:  # It is a ValueError too.
        raise
    except (ValueError, KeyError, TypeError):
        is_whole = False
    if not is_whole:
        raise damaged(path, saved=path.name == SAVED)
    return provenance


def verify(path: Path, expected: str, saved: bool) -> None:
    """Raise InputError unless a file has the `expected` SHA-256.

    A text file may have Windows line ends, since Git can change them when it checks a file out.
    """
    if not path.is_file():
        raise damaged(path, saved, "is missing")
    if checksum(path) == expected:
        return
    if path.suffix != ".h5":
        as_written = path.read_bytes().replace(b"\r\n", b"\n")
        if hashlib.sha256(as_written).hexdigest() == expected:
            return
    raise damaged(path, saved)
