"""A study's own account of what it was made from, with the checksum of each of its files."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from myofit.support.errors import InputError
from myofit.support.files import checksum, write_text

FORMAT_VERSION = 1
OF_RUN, SAVED = "study.json", "saved.json"  # As the workflow and `Result.save` name it.
RUN = "Enter `myofit run` in the folder of the config."

Provenance = dict[str, Any]


def _hash(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def damaged(path: Path, saved: bool, fault: str = "is damaged or was changed") -> InputError:
    """The error that names a file, with the remedy for a saved study or for a run's."""
    again = "fit the study and save it" if saved else "enter `myofit run` in the config's folder"
    return InputError(f"{path} {fault}. Restore it from a copy, or {again} to make it again.")


def write_manifest(
    path: Path, provenance: Mapping[str, Any], files: Iterable[Path], records: Iterable[Path]
) -> None:
    """`provenance` is as in provenance.json, for one study. `records` have its first data set."""
    own, of_records = (
        {Path(os.path.relpath(file, path.parent)).as_posix(): checksum(file) for file in paths}
        for paths in (files, records)
    )
    manifest = json.loads(json.dumps(provenance, default=lambda value: value.tolist()))
    manifest |= {"settings_sha256": _hash(manifest["config"]), "records": of_records, "files": own}
    manifest["sha256"] = _hash(manifest)
    write_text(path, json.dumps(manifest, indent=2, ensure_ascii=False) + "\n")


def read_provenance(path: Path) -> Provenance:
    """Read provenance.json or a study's manifest. Those of myofit 0.3 or earlier list no files."""
    try:
        provenance = json.loads(path.read_bytes())
        if provenance["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later myofit. Upgrade myofit.")
        is_sealed = {"sha256", "files"} & provenance.keys()
        whole = provenance["config"]["studies"] and (
            not is_sealed or provenance.pop("sha256") == _hash(provenance)
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        whole = False
    if not whole:
        raise damaged(path, path.name == SAVED)
    return provenance


def verify(path: Path, expected: str, saved: bool) -> None:
    """Raise InputError unless the file has this checksum. Git may have changed its line ends."""
    if not path.is_file():
        raise damaged(path, saved, "is missing")
    if checksum(path) != expected:
        text = b"" if path.suffix == ".h5" else path.read_bytes().replace(b"\r\n", b"\n")
        if hashlib.sha256(text).hexdigest() != expected:
            raise damaged(path, saved)
