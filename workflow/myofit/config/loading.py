"""The ways to a checked config: from files for the workflow, and from arguments for Python.

`load_config` merges the files and checks the whole before anything runs. `study_from_python` puts
one study through the same checks.
"""

import os
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from myofit.config.lab_notebook import check_notebook
from myofit.config.listed import Conflict, Listed, Settings
from myofit.config.reading import read_config
from myofit.config.resolving import resolve_study
from myofit.config.schemes import Definition, checked_schemes, definition_of
from myofit.config.simulation import check_plain
from myofit.config.study import Study
from myofit.config.validation import Schema, check, tidied
from myofit.model.scheme import Scheme
from myofit.support.errors import InputError
from myofit.support.locations import NOTEBOOK, ROOT, WORKFLOW, schema
from myofit.support.style_file import Style, read_style

# It has the calibration's cases, and lies beneath every config.
_CALIBRATION_FILE = WORKFLOW / "calibration.yaml"
# Only a case of the calibration has these keys, so the schema of a study must not see them.
_KEYS_OF_A_CASE = ("methods", "plain", "linearised")
# What the workflow itself keeps at the top of results/, so that no study can have these names.
_RESERVED_NAMES = (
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
    """A whole config, checked and with its defaults. docs/config.md describes the keys.

    Attributes
    ----------
    seed
        Every random number of the run comes from it.
    batch_size, max_batches
        The fits in one job, and the most jobs of a study, beyond which each takes more fits.
    studies
        By name.
    changed_cases
        The calibration's cases by name, if the config says anything of them. See `cases`.
    report_notebook
        The notebook that makes the report.
    keep_records
        Whether simulated records are stored, for a study that `keep_records_by_study` lacks.
    plan
        The settings of `plan`, if there are any.
    keep_records_by_study
        The studies' own settings of `keep_records`. It is empty if the top level overrules them.
    figure_style
        What a lab's style file changes in every figure.
    """

    seed: int
    batch_size: int
    max_batches: int
    studies: dict[str, Study]
    changed_cases: dict[str, Study] | None = None
    report_notebook: Path = NOTEBOOK
    keep_records: bool = True
    plan: dict[str, Any] | None = None
    keep_records_by_study: dict[str, bool] = field(default_factory=dict)
    figure_style: Style = field(default_factory=dict)

    @cached_property
    def cases(self) -> dict[str, Study]:
        """The calibration's cases by name. Checking them takes time, and few runs need them."""
        if self.changed_cases is not None:
            return self.changed_cases
        return _cases(_default_calibration(), schemes={}, source=str(_CALIBRATION_FILE))

    def keeps_records(self, study: str) -> bool:
        """Tell whether all of a simulated study's data sets are stored, and not just the first."""
        return self.keep_records_by_study.get(study, self.keep_records)

    @property
    def temperatures_c(self) -> list[float]:
        """Those of all studies in turn, each from its warmest. Figures are coloured by this."""
        temperatures_c: list[float] = []
        for study in self.studies.values():
            temperatures_c += reversed(study.temperatures_c)
        return list(dict.fromkeys(temperatures_c))

    @property
    def resolved(self) -> dict[str, Any]:
        """The settings that bear on the studies' results, as a config that would repeat them."""
        studies = self.studies.values()
        resolved = {"seed": self.seed, "studies": [study.settings for study in studies]}
        user_schemes = {
            name: definition
            for study in studies
            for name, definition in study.schemes.items()
            if not isinstance(definition, str)
        }
        if user_schemes:
            resolved["schemes"] = user_schemes
        return resolved


# From files.


def config_files(given: Sequence[str | Path] = ()) -> list[Path]:
    """Return the files to merge: this folder's config.yaml or else the paper's, then `given`."""
    local = Path("config.yaml")
    return [local if local.exists() else ROOT / "config.yaml", *map(Path, given)]


def load_config(
    files: Sequence[Path], overrides: Mapping[str, Any] | None = None, origin: str = "--config"
) -> Config:
    """Return the config that some files give together, or raise InputError.

    Parameters
    ----------
    files
        Later ones win over earlier ones. Groups are merged, and lists are replaced.
    overrides
        Settings that win over all the files, such as those of the command line.
    origin
        What messages call the source of the overrides.
    """
    settings, sources = _checked_settings(files, overrides or {}, origin)

    # This key changes no result, so it is taken out of the settings that are stored with them.
    keep_records_by_study = {
        study["name"]: study.pop("keep_records") == "true"
        for study in settings["studies"]
        if "keep_records" in study
    }
    if "keep_records" in sources:
        keep_records_by_study = {}

    schemes = checked_schemes(settings.get("schemes", {}), sources.get("schemes", ""))
    studies = _studies(settings["studies"], schemes, f"{sources['studies']}: studies")
    changed_cases = None
    if "calibration" in sources:
        changed_cases = _cases(settings["calibration"], schemes, sources["calibration"])
    return Config(
        seed=settings["seed"],
        batch_size=settings["batch_size"],
        max_batches=settings["max_batches"],
        studies=studies,
        changed_cases=changed_cases,
        report_notebook=_notebook(settings, sources),
        keep_records=settings["keep_records"] == "true",
        plan=_plan(settings, sources, studies),
        keep_records_by_study=keep_records_by_study,
        figure_style=_style(settings, sources),
    )


def reference_case() -> Study:
    """Return the calibration's reference case, as it comes with myofit."""
    return resolve_study(_default_calibration()["cases"][0], str(_CALIBRATION_FILE))


def _default_calibration() -> Settings:
    """Return the settings of `calibration` that come with myofit, with the schema's defaults."""
    return tidied(read_settings(_CALIBRATION_FILE), schema("config"), defaults=True)["calibration"]


def read_settings(path: Path) -> Settings:
    """Return one file's settings, tidied but not checked.

    The paths in them are rewritten, so that they hold from the current folder.
    """
    settings = tidied(read_config(path), schema("config"))
    for study in settings.get("studies", []):
        sheet = study.get("records") if isinstance(study, dict) else None
        if isinstance(sheet, str) and sheet:
            study["records"] = _sheet_path(sheet, path.parent)
    for key in ("report_notebook", "figure_style"):
        written = settings.get(key)
        if isinstance(written, str) and written:
            settings[key] = str((path.parent / _expanded(written)).absolute())
    return settings


def _expanded(written: str) -> str:
    """Return a path with slashes for Windows' backslashes, and with the home folder for ~."""
    # `Path.expanduser` would raise an error for a name such as ~records.csv.
    return os.path.expanduser(written.replace("\\", "/"))  # noqa: PTH111


def _sheet_path(written: str, config_folder: Path) -> str:
    """Return the path from the current folder to a sheet that a config names.

    The sheet is looked for beside the config, and then in the current folder.
    """
    name = _expanded(written)
    if Path(name).is_absolute():
        return name
    beside_config = config_folder / name
    # `Path.exists` would raise an error for a name that is too long.
    if os.path.exists(name) and not os.path.exists(beside_config):  # noqa: PTH110
        return name
    try:
        return Path(os.path.relpath(beside_config)).as_posix()
    except ValueError:  # On Windows no relative path leads to another drive.
        return beside_config.absolute().as_posix()


def _checked_settings(
    files: Sequence[Path], overrides: Mapping[str, Any], origin: str
) -> tuple[Settings, dict[str, str]]:
    """Merge the arguments of `load_config`, and hold the whole against the schema.

    Returns
    -------
    settings
        With the schema's defaults.
    sources
        For each top-level key that was written anywhere, the last file that has it.
    """
    rules = schema("config")
    layers = [(str(path), read_settings(path)) for path in files]
    layers.append((origin, tidied(_as_config_data(overrides), rules)))
    if any("calibration" in layer for _, layer in layers):  # It changes the one that we bring.
        layers.insert(0, (str(_CALIBRATION_FILE), read_settings(_CALIBRATION_FILE)))
    settings: Settings = {}
    sources: dict[str, str] = {}
    for source, layer in layers:
        settings = _merged(settings, layer)
        sources |= dict.fromkeys(layer, source)

    # Each key is checked alone first, so that a fault names its own file.
    for key, value in settings.items():
        check({key: value}, rules | {"required": []}, sources[key])
    check(settings, rules, str(files[-1]) if files else origin)
    return tidied(settings, rules, defaults=True), sources


def _merged(base: Any, update: Any) -> Any:
    """Lay `update` over `base` as Snakemake does: groups are merged, and all else is replaced.

    Snakemake's own function is not used, since a fit from Python should not have to import it.
    """
    if not isinstance(base, dict) or not isinstance(update, dict):
        return update
    return base | {key: _merged(base.get(key), value) for key, value in update.items()}


def _cases(calibration: Settings, schemes: dict[str, Definition], source: str) -> dict[str, Study]:
    """Resolve the cases. Each must be simulated, and gets any `datasets` that is set for all."""
    place = f"{source}: calibration.cases"
    for case in calibration["cases"]:
        if "simulation" not in case:
            raise InputError(f"{place}[{case['name']}] needs 'simulation', for a known truth.")
        if "datasets" in calibration:
            case["simulation"]["datasets"] = calibration["datasets"]
    case_schemes = checked_schemes(calibration.get("schemes", {}), source)
    cases = _studies(calibration["cases"], schemes | case_schemes, place)
    for name, case in cases.items():
        try:
            _check_case(case)
        except Conflict as conflict:
            raise InputError(f"{place}[{name}]: {conflict}") from None
    return cases


def _check_case(case: Study) -> None:
    """Raise Conflict if a case cannot be simulated or fitted in the way that it asks for."""
    if case.plain is not None:
        check_plain(case.settings["simulation"])
    is_one_likelihood = (
        case.effort["methods"] == ["likelihood"] and len(case.settings["scheme"]) == 1
    )
    has_like_records = case.design["onsets"] == "given" and not case.design.get("glitches")
    if case.effort["linearised"] and not (is_one_likelihood and has_like_records):
        raise Conflict(
            "linearised needs methods: [likelihood], one scheme, onsets: given and no glitches."
        )


def _studies(
    entries: list[Settings], schemes: dict[str, Definition], place: str
) -> dict[str, Study]:
    """Resolve a list of studies or of cases, each of which needs a folder of its own."""
    studies = {}
    folders = set()
    for entry in entries:
        name = entry["name"]
        folder = unicodedata.normalize("NFC", name).casefold()  # As some disks compare names.
        if folder in folders or folder in _RESERVED_NAMES:
            owner = "another study" if folder in folders else "myofit itself"
            raise InputError(f"{place}: the name '{name}' is taken by {owner}. Choose another.")
        folders.add(folder)

        of_a_case = {key: entry.pop(key) for key in _KEYS_OF_A_CASE if key in entry}
        studies[name] = resolve_study(entry, f"{place}[{name}]", schemes)
        studies[name].settings.update(of_a_case)
    return studies


def _notebook(settings: Settings, sources: dict[str, str]) -> Path:
    """Return the report's notebook: the lab's own, which is checked, or else the bundled one."""
    if "report_notebook" not in settings:
        return NOTEBOOK
    notebook = Path(settings["report_notebook"])
    check_notebook(notebook, f"{sources['report_notebook']}: report_notebook")
    return notebook


def _style(settings: Settings, sources: dict[str, str]) -> Style:
    """Return the contents of the lab's style file for figures, if it has one."""
    if "figure_style" not in settings:
        return {}
    return read_style(settings["figure_style"], f"{sources['figure_style']}: figure_style")


def _plan(
    settings: Settings, sources: dict[str, str], studies: Mapping[str, Study]
) -> Settings | None:
    """Return any `plan`, once it is known to have a pilot study and a folder of its own."""
    if "plan" not in settings:
        return None
    source = sources["plan"]
    if settings["plan"]["study"] not in studies:
        raise InputError(f"{source}: plan.study must be one of the studies: {', '.join(studies)}.")
    if any(name.casefold() == "plan" for name in studies):
        raise InputError(f"{source}: results/plan is taken by the study 'plan'. Rename that.")
    return settings["plan"]


# From Python.


def study_from_python(
    given: Mapping[str, Any],
    place: str,
    schemes: Mapping[str, Any] | None = None,
    listed: Sequence[Listed] = (),
    seed: Any = 1,
) -> tuple[Study, int]:
    """Return a study and its seed, checked and completed as a config's are.

    Parameters
    ----------
    given
        The study's settings, by the config's keys.
    place
        What messages call the study.
    schemes
        The user's own by name, each as a `Scheme` or as a config would write it.
    listed
        The records, if they are given in Python and not by a sheet or a simulation.
    """
    rules = schema("config")["properties"]
    if listed and ("records" in given or "simulation" in given):
        raise InputError(f"{place} is given its records already. Leave out 'simulation'.")
    seed_rules = {"properties": {"seed": rules["seed"]}}
    checked_seed = _checked_arguments({"seed": seed}, seed_rules, place)["seed"]
    settings = _checked_arguments(given, rules["studies"]["items"], place)
    user_schemes = checked_schemes(_as_config_data(schemes or {}), place)
    return resolve_study(settings, place, user_schemes, listed), checked_seed


def plan_from_python(given: Mapping[str, Any]) -> Settings:
    """Return a plan's settings, checked and with their defaults. It need not name a study."""
    rules = schema("config")["properties"]["plan"] | {"required": []}
    return _checked_arguments(given, rules, "plan")


def _checked_arguments(given: Mapping[str, Any], rules: Schema, place: str) -> Settings:
    """Return Python's arguments as settings that pass `rules`, and have its defaults."""
    settings = tidied(_as_config_data(given), rules, defaults=True)
    check(settings, rules, place, whole=False)
    return settings


def _as_config_data(value: Any) -> Any:
    """Return `value` with lists and dictionaries in place of arrays, ranges, schemes and such."""
    if isinstance(value, Scheme):
        return definition_of(value)
    if isinstance(value, Mapping):
        return {key: _as_config_data(entry) for key, entry in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_config_data(entry) for entry in value]
    return value
