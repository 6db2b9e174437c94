"""One study's resolved settings, and what each stage is told of them."""

from dataclasses import dataclass, field
from typing import Any

from myofit.config.methods import TRAITS, MethodTraits, traits_of
from myofit.config.schemes import Definition
from myofit.model.quantities import Concentrations
from myofit.readers.sheet import SheetRow
from myofit.support.locations import schema

_TRUTH_KEYS = ("f0", "motors", "rates", "q10", "noise_sd", "forces", "conditions", "rig", "load")
_LAW_KEYS = ("follows", "constants", "concentrations")  # Of a truth that has concentrations.
_PROTOCOL_KEYS = (
    "records",
    "duration_s",
    "sample_rate_hz",
    "instrument",
    "redraw_rate",
    "baseline_s",
    "onsets",
    "preparations",
    "counts",
    "glitches",
)


def central(setting: Any) -> Any:
    """The value of a setting that may come with its SD."""
    return setting["value"] if isinstance(setting, dict) else setting


@dataclass(frozen=True)
class Study:
    """`settings` are resolved: every default is filled in. `rows` list a measured study's files.

    Each stage gets its own part of the settings, so that a change reruns only what it bears on.
    """

    settings: dict[str, Any]
    temperatures_c: tuple[float, ...]
    rows: tuple[SheetRow, ...] = ()
    schemes: dict[str, Definition] = field(default_factory=dict)  # Those that it names.
    concentrations: tuple[Concentrations, ...] = ()  # The sets at which there are records.

    @property
    def name(self) -> str:
        return self.settings["name"]

    @property
    def described(self) -> dict[str, Any]:
        """The settings with the records' temperatures, which is all that choosing figures needs."""
        return self.settings | {"temperatures_c": list(self.temperatures_c)}

    @property
    def simulated(self) -> bool:
        return "simulation" in self.settings

    @property
    def datasets(self) -> int:
        return self.settings["simulation"]["datasets"] if self.simulated else 1

    @property
    def starts(self) -> int:
        return self.settings["starts"]

    @property
    def method(self) -> str:
        return self.settings["method"]

    @property
    def traits(self) -> MethodTraits:
        return traits_of(self.settings)

    @property
    def truth(self) -> dict[str, Any] | None:
        """The fields of a `Truth`. Fits are never given these."""
        if not self.simulated:
            return None
        simulation = self.settings["simulation"]
        known = {key: simulation[key] for key in (*_TRUTH_KEYS, *_LAW_KEYS) if key in simulation}
        known["scheme"] = self.schemes[self.settings["simulation"]["scheme"]]
        return {**known, "reference_temperature_c": self.settings["reference_temperature_c"]}

    @property
    def design(self) -> dict[str, Any]:
        """The fields of a `Design`."""
        simulation = self.settings["simulation"]
        return {key: simulation[key] for key in _PROTOCOL_KEYS if key in simulation}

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
        """What `FitSettings.from_config` needs."""
        schemes = {name: self.schemes[name] for name in self.settings["scheme"]}
        keys = schema("config")["properties"]["studies"]["items"]["properties"]
        given = {k: x for k, x in self.settings.items() if keys.get(k, {}).get("stage") == "fit"}
        if len(schemes) > 1:  # A job is given its own scheme alone, and must still score it.
            given |= {"compared": True}
        return given | {"schemes": schemes, "concentrations": list(map(dict, self.concentrations))}

    @property
    def force_range_pn(self) -> list[float]:
        """From one of the weakest motors that a fit may find, to all of the strongest."""
        bounds, motors = self.settings["bounds"], self.settings["motors"]
        most = bounds["motors"][1] if motors == "fit" else central(motors)
        return [bounds["f0"][0], most * bounds["f0"][1]]

    @property
    def bootstrap(self) -> int:
        return self.settings["bootstrap"] if self.traits.resamples else 0

    @property
    def effort(self) -> dict[str, Any]:
        """Of a calibration case. Schemes are compared by the likelihood alone."""
        several = len(self.settings["scheme"]) > 1
        able = [name for name, traits in TRAITS.items() if traits.compares_schemes or not several]
        methods = self.settings.get("methods", able)
        return {"methods": methods, "starts": self.starts, "bootstrap": self.settings["bootstrap"]}

    @property
    def samples(self) -> int:
        """In one data set. A measured one is taken to have one for every two bytes of its files."""
        if not self.simulated:
            return sum(path.stat().st_size for path in {row.path for row in self.rows}) // 2
        size = self.design
        per_record = size["duration_s"] * size["sample_rate_hz"]
        groups = len(self.temperatures_c) * max(1, len(self.settings["conditions"]))
        groups *= max(1, len(self.concentrations))
        return round(groups * size["records"] * per_record)
