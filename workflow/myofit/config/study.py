"""One study's resolved settings, and what each stage of the workflow is told of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from myofit.config.methods import TRAITS, MethodTraits, traits_of
from myofit.config.schemes import Definition
from myofit.model.conditions import Concentrations
from myofit.model.rig import FORCE_CLAMP, LENGTH_CLAMP, POSITION_CLAMP
from myofit.readers.sheet import SheetRow
from myofit.support.locations import schema

# The keys of a `simulation` that say what is true of the motors and the rig.
_TRUTH_KEYS = (
    "f0",
    "motors",
    "rates",
    "q10",
    "noise_sd",
    "forces",
    "conditions",
    "rig",
    "load",
    "follows",
    "constants",
    "concentrations",
)
# Those that say how the records are taken.
_DESIGN_KEYS = (
    "records",
    "duration_s",
    "sample_rate_hz",
    "instrument",
    "redraw_rate",
    "baseline_s",
    "onsets",
    "preparations",
    "paired",
    "counts",
    "glitches",
    "clamps",
    "force_steps",
    "ramps",
    "step_s",
)
# A 16-bit converter's sample. Most files take more, so a count of samples by this errs high.
_BYTES_PER_SAMPLE = 2


def central(setting: Any) -> Any:
    """Return a setting's value, without the SD if it is written as {value, sd}."""
    return setting["value"] if isinstance(setting, dict) else setting


def durations_s(simulation: Mapping[str, Any]) -> dict[str, float]:
    """Return how long a simulated record lasts in each of its clamps, by the clamp's name."""
    durations = {}
    for clamp in simulation.get("clamps") or [LENGTH_CLAMP]:
        durations[clamp] = simulation["duration_s"]
        if clamp == POSITION_CLAMP:
            durations[clamp] += len(simulation["ramps"]) * simulation["step_s"]
        elif clamp == FORCE_CLAMP:
            durations[clamp] = len(simulation["force_steps"]) * simulation["step_s"]
    return durations


@dataclass(frozen=True)
class Study:
    """A study whose settings are checked, and have every default filled in.

    Each stage gets its own part of the settings, such as `design`, `summary` or `fit`. So a change
    reruns only the stages that it bears on.

    Attributes
    ----------
    settings
        By the config's keys, which docs/config.md lists.
    temperatures_c
        Those at which there are records, from the coldest.
    rows
        The rows of a measured study's sheet, with the excluded ones.
    schemes
        The definition of each scheme that the study fits or simulates, by name.
    concentrations
        The sets of concentrations at which there are records.
    """

    settings: dict[str, Any]
    temperatures_c: tuple[float, ...]
    rows: tuple[SheetRow, ...] = ()
    schemes: dict[str, Definition] = field(default_factory=dict)
    concentrations: tuple[Concentrations, ...] = ()

    @property
    def name(self) -> str:
        """Its name, which is also that of its folder of results."""
        return self.settings["name"]

    @property
    def described(self) -> dict[str, Any]:
        """The settings with the records' temperatures, which is all that choosing figures needs."""
        return self.settings | {"temperatures_c": list(self.temperatures_c)}

    @property
    def simulated(self) -> bool:
        """Whether its records are simulated, and not measured."""
        return "simulation" in self.settings

    @property
    def has_length_channel(self) -> bool:
        """Whether any of a measured study's files give the length, and so any steps or ramps."""
        return any(row.options.length_column for row in self.rows)

    @property
    def datasets(self) -> int:
        """The number of data sets, each of which is fitted apart. A measured study has one."""
        return self.settings["simulation"]["datasets"] if self.simulated else 1

    @property
    def starts(self) -> int:
        """The number of independent searches in each data set."""
        return self.settings["starts"]

    @property
    def method(self) -> str:
        """The name of the method: "likelihood" or "histogram"."""
        return self.settings["method"]

    @property
    def traits(self) -> MethodTraits:
        """What its method needs and offers."""
        return traits_of(self.settings)

    @property
    def truth(self) -> dict[str, Any] | None:
        """The fields of a simulated study's `Truth`, or else None. Fits are never given these."""
        if not self.simulated:
            return None
        simulation = self.settings["simulation"]
        truth = {key: simulation[key] for key in _TRUTH_KEYS if key in simulation}
        truth["scheme"] = self.schemes[simulation["scheme"]]
        truth["reference_temperature_c"] = self.settings["reference_temperature_c"]
        return truth

    @property
    def design(self) -> dict[str, Any]:
        """The fields of a simulated study's `Design`."""
        simulation = self.settings["simulation"]
        return {key: simulation[key] for key in _DESIGN_KEYS if key in simulation}

    @property
    def summary(self) -> dict[str, Any]:
        """The settings of `summarise_dataset`."""
        return {key: self.settings.get(key) for key in ("burn_in_s", "bins")}

    @property
    def mean_field(self) -> dict[str, Any] | None:
        """The truth, if its noise-free rise is to stand in for the records' average."""
        return self.truth if self.settings["rise"] == "mean_field" else None

    @property
    def fit(self) -> dict[str, Any]:
        """What `FitSettings.from_config` needs.

        That is each setting which the schema marks with `stage: fit`, the definitions of the
        fitted schemes, and the concentrations.
        """
        rules = schema("config")["properties"]["studies"]["items"]["properties"]
        fit_keys = {key for key, rule in rules.items() if rule.get("stage") == "fit"}
        fit = {key: value for key, value in self.settings.items() if key in fit_keys}
        schemes = {name: self.schemes[name] for name in self.settings["scheme"]}
        if len(schemes) > 1:  # A job is given its own scheme alone, and must still score it.
            fit["compared"] = True
        fit["schemes"] = schemes
        fit["concentrations"] = [dict(pairs) for pairs in self.concentrations]
        return fit

    @property
    def force_range_pn(self) -> list[float]:
        """From one of the weakest motors that a fit may find, to all of the strongest.

        A plateau outside this range points to a wrong unit or scale.
        """
        weakest_pn, strongest_pn = self.settings["bounds"]["f0"]
        if self.settings["motors"] == "fit":
            _, most_motors = self.settings["bounds"]["motors"]
        else:
            most_motors = central(self.settings["motors"])
        return [weakest_pn, most_motors * strongest_pn]

    @property
    def bootstrap(self) -> int:
        """The number of resamples behind the intervals, or 0 if the method needs none."""
        return self.settings["bootstrap"] if self.traits.resamples else 0

    @property
    def effort(self) -> dict[str, Any]:
        """How a case of the calibration is fitted: `methods`, `starts`, `bootstrap`, `linearised`.

        By default every method fits it, or with several schemes every one that can compare them.
        """
        one_scheme = len(self.settings["scheme"]) == 1
        able = [name for name, traits in TRAITS.items() if one_scheme or traits.compares_schemes]
        return {
            "methods": self.settings.get("methods", able),
            "starts": self.starts,
            "bootstrap": self.settings["bootstrap"],
            "linearised": self.settings.get("linearised", 0),
        }

    @property
    def plain(self) -> dict[str, Any] | None:
        """What a case tells the calibration's own simulator, or None if it uses the fit's."""
        return self.settings.get("plain")

    @property
    def samples(self) -> int:
        """About how many samples one data set has, for a job's request of memory and time.

        A measured study's files are not opened for this, and their size stands in.
        """
        if not self.simulated:
            paths = {row.path for row in self.rows}
            return sum(path.stat().st_size for path in paths) // _BYTES_PER_SAMPLE
        design = self.design
        per_record = sum(durations_s(design).values()) * design["sample_rate_hz"]
        labels = max(1, len(self.settings["conditions"]))
        conditions = len(self.temperatures_c) * labels * max(1, len(self.concentrations))
        return round(conditions * design["records"] * per_record)
