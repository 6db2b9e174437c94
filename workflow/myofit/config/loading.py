"""Merge the config files, and check the whole before anything runs."""

import os
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from myofit.config.lab_notebook import check_notebook
from myofit.config.reading import read_config
from myofit.config.resolving import Listed, resolve_study
from myofit.config.schemes import Definition, checked_schemes, definition_of
from myofit.config.study import Study
from myofit.config.validation import Schema, check, tidied
from myofit.model.scheme import Scheme
from myofit.support.errors import InputError
from myofit.support.locations import NOTEBOOK, ROOT, WORKFLOW, schema
from myofit.support.style_file import Style, read_style

_CASES = WORKFLOW / "calibration.yaml"
# What the workflow itself keeps at the top of results/.
_TAKEN = (
    "paper",
    "calibration",
    "comparison",
    "speed",
    "logs",
    "inputs_checked",
    "provenance.json",
    "readme.md",
    "report.html",
    "report.ipynb",
)


@dataclass(frozen=True)
class Config:
    seed: int
    batch_size: int
    max_batches: int
    studies: dict[str, Study]
    cases: dict[str, Study]  # Of the calibration.
    report_notebook: Path = NOTEBOOK
    keep_records: bool = True
    plan: dict[str, Any] | None = None
    keep_records_by_study: dict[str, bool] = field(default_factory=dict)
    figure_style: Style = field(default_factory=dict)

    def keeps_records(self, study: str) -> bool:
        """Whether all of a simulated study's data sets are stored, and not just the first."""
        return self.keep_records_by_study.get(study, self.keep_records)

    @property
    def temperatures_c(self) -> list[float]:
        """Of all studies in turn, each from its warmest. Figures take their colours by this."""
        every = (t for study in self.studies.values() for t in study.temperatures_c[::-1])
        return list(dict.fromkeys(every))

    @property
    def resolved(self) -> dict[str, Any]:
        """The settings that bear on the studies' results, as a config that would repeat them."""
        studies = self.studies.values()
        own = {
            n: d for study in studies for n, d in study.schemes.items() if not isinstance(d, str)
        }
        resolved = {"seed": self.seed, "studies": [study.settings for study in studies]}
        return resolved | ({"schemes": own} if own else {})


def config_files(given: Sequence[str | Path] = ()) -> list[Path]:
    """The files to merge: this folder's config.yaml, or else the paper's, and then `given`."""
    local = Path("config.yaml")
    return [local if local.exists() else ROOT / "config.yaml", *map(Path, given)]


def _located(name: str, folder: Path) -> str:
    """The path from here to a file that a config in `folder` names: beside it, or else here."""
    name = os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (Path's may raise)
    beside = folder / name
    only_here = os.path.exists(name) and not os.path.exists(beside)  # noqa: PTH110
    if only_here or Path(name).is_absolute():
        return name
    try:
        return Path(os.path.relpath(beside)).as_posix()
    except ValueError:  # On Windows no relative path leads to another drive.
        return beside.absolute().as_posix()


def read_settings(path: Path) -> dict[str, Any]:
    """One file's settings, tidied, with each sheet's path leading from the current folder."""
    settings = tidied(read_config(path), schema("config"))
    for study in settings.get("studies", []):
        if isinstance(study, dict) and isinstance(sheet := study.get("records"), str) and sheet:
            study["records"] = _located(sheet, path.parent)
    for key in ("report_notebook", "figure_style"):
        if isinstance(name := settings.get(key), str) and name:
            name = os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111
            settings[key] = str((path.parent / name).absolute())
    return settings


def _merged(base: Any, update: Any) -> Any:
    """As Snakemake does: mappings are merged, and lists replaced."""
    if not (isinstance(base, dict) and isinstance(update, dict)):
        return update
    return base | {key: _merged(base.get(key), value) for key, value in update.items()}


def _studies(
    entries: list[dict[str, Any]], schemes: dict[str, Definition], place: str
) -> dict[str, Study]:
    studies, folders = {}, set()
    for entry in entries:
        name = entry["name"]
        folder = unicodedata.normalize("NFC", name).casefold()  # As some disks compare names.
        if folder in folders or folder in _TAKEN:
            owner = "another study" if folder in folders else "myofit itself"
            raise InputError(f"{place}: the name '{name}' is taken by {owner}. Choose another.")
        folders.add(folder)
        methods = {"methods": entry.pop("methods")} if "methods" in entry else {}
        studies[name] = resolve_study(entry, f"{place}[{name}]", schemes)
        studies[name].settings.update(methods)
    return studies


def _notebook(settings: dict[str, Any], sources: dict[str, str]) -> Path:
    notebook = Path(settings.get("report_notebook", NOTEBOOK))
    if "report_notebook" in settings:
        check_notebook(notebook, f"{sources['report_notebook']}: report_notebook")
    return notebook


def _style(settings: dict[str, Any], sources: dict[str, str]) -> Style:
    if "figure_style" not in settings:
        return {}
    return read_style(settings["figure_style"], f"{sources['figure_style']}: figure_style")


def _plan(plan: Any, studies: Mapping[str, Study], source: str) -> dict[str, Any] | None:
    if plan and plan["study"] not in studies:
        raise InputError(f"{source}: plan.study must be one of the studies: {', '.join(studies)}.")
    if plan and "plan" in map(str.casefold, studies):
        raise InputError(f"{source}: results/plan is taken by the study 'plan'. Rename that.")
    return plan


def load_config(
    files: Sequence[Path], overrides: Mapping[str, Any] | None = None, origin: str = "--config"
) -> Config:
    """Later files win over earlier ones, and `overrides` over all. Messages call those `origin`."""
    rules = schema("config")
    layers = [(str(path), read_settings(path)) for path in (_CASES, *files)]
    layers.append((origin, tidied(_plain(overrides or {}), rules)))
    settings: dict[str, Any] = {}
    sources: dict[str, str] = {}
    for source, layer in layers:
        settings = _merged(settings, layer)
        sources |= dict.fromkeys(layer, source)
    for key, value in settings.items():  # One by one, so that a fault names its own file.
        check({key: value}, rules | {"required": []}, sources[key])
    check(settings, rules, str(files[-1]) if files else origin)

    settings = tidied(settings, rules, defaults=True)
    calibration, place = settings["calibration"], f"{sources['calibration']}: calibration.cases"
    for case in calibration["cases"]:
        if "simulation" not in case:
            raise InputError(f"{place}[{case['name']}] needs 'simulation', for a known truth.")
        case["simulation"]["datasets"] = calibration.get("datasets", case["simulation"]["datasets"])
    keeping = {s["name"]: s.pop("keep_records") for s in settings["studies"] if "keep_records" in s}
    schemes = checked_schemes(settings.get("schemes", {}), sources.get("schemes", ""))
    studies = _studies(settings["studies"], schemes, f"{sources['studies']}: studies")
    of_cases = checked_schemes(calibration.get("schemes", {}), sources["calibration"])
    return Config(
        settings["seed"],
        settings["batch_size"],
        settings["max_batches"],
        studies,
        _studies(calibration["cases"], schemes | of_cases, place),
        _notebook(settings, sources),
        settings["keep_records"] == "true",
        _plan(settings.get("plan"), studies, sources.get("plan", "")),
        {name: keep == "true" for name, keep in keeping.items() if "keep_records" not in sources},
        _style(settings, sources),
    )


def _plain(value: Any) -> Any:
    """With lists and dictionaries in place of arrays, ranges and other collections."""
    if isinstance(value, Scheme):
        return definition_of(value)
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    listed = isinstance(value, Iterable) and not isinstance(value, str)
    return [_plain(entry) for entry in value] if listed else value


def _from_python(given: Mapping[str, Any], rules: Schema, place: str) -> dict[str, Any]:
    settings = tidied(_plain(given), rules, defaults=True)
    check(settings, rules, place, whole=False)
    return settings


def study_from_python(
    given: Mapping[str, Any],
    place: str,
    schemes: Mapping[str, Any] | None = None,
    listed: Sequence[Listed] = (),
    seed: Any = 1,
) -> tuple[Study, int]:
    """A study and its seed, checked and completed as the config's are."""
    rules = schema("config")["properties"]
    if listed and {"records", "simulation"} & set(given):
        raise InputError(f"{place} is given its records already. Leave out 'simulation'.")
    seed = _from_python({"seed": seed}, {"properties": {"seed": rules["seed"]}}, place)["seed"]
    settings = _from_python(given, rules["studies"]["items"], place)
    own = checked_schemes(_plain(schemes or {}), place)
    return resolve_study(settings, place, own, listed), seed


def plan_from_python(given: Mapping[str, Any]) -> dict[str, Any]:
    return _from_python(given, schema("config")["properties"]["plan"] | {"required": []}, "plan")


def reference_case() -> Study:
    """The calibration's reference case, as it comes with myofit."""
    settings = tidied(read_settings(_CASES), schema("config"), defaults=True)
    return resolve_study(settings["calibration"]["cases"][0], str(_CASES))
