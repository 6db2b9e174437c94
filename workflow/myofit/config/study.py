"""One study: the rules that tie its settings together, and what each stage is told."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from myofit.readers.limits import MAX_VALUES
from myofit.readers.sheet import SheetRow, read_sheet
from myofit.support.errors import InputError
from myofit.support.locations import schema

_FEWEST_SAMPLES = 20
_FIT_KEYS = (
    "method",
    "density",
    "motors",
    "q10",
    "reference_temperature_c",
    "bounds",
    "weights",
    "annealing_evaluations",
    "instrument",
    "analysis_rate_hz",
)
_TRUTH_KEYS = ("f0", "motors", "rates", "q10", "noise_sd")
_PROTOCOL_KEYS = (
    "records",
    "duration_s",
    "sample_rate_hz",
    "instrument",
    "redraw_rate",
    "baseline_s",
)


@dataclass(frozen=True)
class Study:
    """`settings` are resolved: every default is filled in. `rows` list a measured study's files.

    Each stage gets its own part of the settings, so that a change reruns only what it bears on.
    """

    settings: dict[str, Any]
    temperatures_c: tuple[float, ...]
    rows: tuple[SheetRow, ...] = ()

    @property
    def name(self) -> str:
        return self.settings["name"]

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
    def truth(self) -> dict[str, Any] | None:
        """The fields of a `Truth`. Fits are never given these."""
        if not self.simulated:
            return None
        known = {key: self.settings["simulation"][key] for key in _TRUTH_KEYS}
        return {**known, "reference_temperature_c": self.settings["reference_temperature_c"]}

    @property
    def protocol(self) -> dict[str, Any]:
        """The fields of a `Protocol`."""
        return {key: self.settings["simulation"][key] for key in _PROTOCOL_KEYS}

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
        """The fields of a `FitSettings`."""
        return {key: self.settings[key] for key in _FIT_KEYS if key in self.settings}

    @property
    def force_range_pn(self) -> list[float]:
        """From one of the weakest motors that a fit may find, to all of the strongest."""
        bounds, motors = self.settings["bounds"], self.settings["motors"]
        most = bounds["motors"][1] if motors == "fit" else motors
        return [bounds["f0"][0], most * bounds["f0"][1]]

    @property
    def bootstrap(self) -> int:
        return self.settings["bootstrap"] if self.method == "histogram" else 0

    @property
    def samples(self) -> int:
        """In one data set. A measured one is taken to have one for every two bytes of its files."""
        if not self.simulated:
            return sum(path.stat().st_size for path in {row.path for row in self.rows}) // 2
        size = self.protocol
        per_record = size["duration_s"] * size["sample_rate_hz"]
        return round(len(self.temperatures_c) * size["records"] * per_record)


class _Conflict(Exception):
    """Settings that are each valid, but not together."""


def _check_instrument(instrument: dict[str, Any], key: str) -> None:
    analogue = instrument.get("filter") in ("bessel", "butterworth")
    for name in ("order", "cutoff_hz"):
        if analogue and name not in instrument:
            raise _Conflict(f"{key} needs '{name}' for a {instrument['filter']} filter.")
        if name in instrument and not analogue:
            raise _Conflict(f"{key}.{name} needs 'filter: bessel' or 'filter: butterworth'.")


def _resolve_q10(settings: dict[str, Any], temperatures_c: list[float]) -> dict[str, Any]:
    if "q10" not in settings:
        if temperatures_c != [settings["reference_temperature_c"]]:
            raise _Conflict(
                "q10 is needed to carry the rates between temperatures. Give each rate's, such as "
                "q10: {k1: 2, km1: 2, k2: 5.5, km2: 1.5, k3: 4}, or write q10: fit."
            )
        keys = schema("config")["properties"]["studies"]["items"]["properties"]["q10"]["required"]
        return dict.fromkeys(keys, 1)
    if len(temperatures_c) == 1 and "fit" in settings["q10"].values():
        raise _Conflict("q10 cannot be fitted to one temperature. Give numbers, or leave q10 out.")
    return settings["q10"]


def _resolve_simulation(settings: dict[str, Any]) -> dict[str, Any]:
    given = settings["simulation"]
    simulation = {"motors": settings["motors"], "instrument": settings["instrument"], **given}
    simulation["q10"] = settings["q10"] | given.get("q10", {})
    if not isinstance(simulation["motors"], int):
        raise _Conflict("simulation needs 'motors': the true number, a whole one.")
    for name, value in simulation["q10"].items():
        if value == "fit":
            raise _Conflict(f"simulation.q10 needs '{name}': the true value of a Q10 to be fitted.")
    _check_instrument(simulation["instrument"], "simulation.instrument")
    samples = simulation["duration_s"] * simulation["sample_rate_hz"]
    if samples < _FEWEST_SAMPLES:
        raise _Conflict(
            f"simulation.duration_s must give a record {_FEWEST_SAMPLES} samples or more."
        )
    samples += simulation["baseline_s"] * simulation["sample_rate_hz"]
    if samples * simulation["records"] > MAX_VALUES:
        raise _Conflict(
            f"simulation asks for {samples * simulation['records']:,.0f} samples at a temperature; "
            f"the limit is {MAX_VALUES:,}. Lower records, duration_s or sample_rate_hz."
        )
    if settings.get("burn_in_s", 0) >= simulation["duration_s"]:
        raise _Conflict("burn_in_s leaves no plateau. Make it shorter than simulation.duration_s.")
    return simulation


def _resolve(settings: dict[str, Any]) -> Study:
    if ("records" in settings) == ("simulation" in settings):
        raise _Conflict("give either 'records', the path of a record sheet, or 'simulation'.")
    if settings["rise"] == "mean_field" and (
        "records" in settings or settings["method"] != "histogram"
    ):
        raise _Conflict("rise: mean_field needs a simulation and method: histogram. Use 'average'.")
    if settings["density"] != "exact" and settings["method"] != "histogram":
        raise _Conflict(f"density: {settings['density']} needs method: histogram.")
    for name, (low, high) in settings["bounds"].items():
        if not low < high:
            raise _Conflict(
                f"bounds.{name} is [{low}, {high}]. Give the lowest and then the highest."
            )
    settings = {**settings, "instrument": settings.get("instrument", {})}
    _check_instrument(settings["instrument"], "instrument")

    rows = read_sheet(Path(settings["records"])) if "records" in settings else []
    listed = [row.temperature_c for row in rows] or settings["simulation"]["temperatures_c"]
    temperatures_c = sorted(set(map(float, listed)))
    settings["reference_temperature_c"] = float(
        settings.get("reference_temperature_c", temperatures_c[-1])
    )
    settings["q10"] = _resolve_q10(settings, temperatures_c)
    if not rows:
        settings["simulation"] = _resolve_simulation(settings)
    return Study(settings, tuple(temperatures_c), tuple(rows))


def resolve_study(settings: dict[str, Any], place: str) -> Study:
    """A study from settings that have passed the schema."""
    try:
        return _resolve(settings)
    except _Conflict as conflict:
        raise InputError(f"{place}: {conflict}") from None
