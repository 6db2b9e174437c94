"""The conditions under which records are taken: a temperature, a label and concentrations."""

from typing import NamedTuple

TEMPERATURE = "temperature_c"  # The temperature's name as a covariate, which is its column's.

# Pairs of a sheet's column and its value, sorted by column, such as (("conc_atp_um", 50.0),).
Concentrations = tuple[tuple[str, float], ...]


def concentrations_text(concentrations: Concentrations) -> str:
    """Write concentrations as tables do, such as "conc_atp_um=50 conc_pi_mm=0"."""
    return " ".join(f"{column}={value:.10g}" for column, value in concentrations)


class Condition(NamedTuple):
    """What a group of records was taken under. Records of one condition share one model.

    Attributes
    ----------
    temperature_c
        The temperature in °C.
    label
        Such as "control" or a drug's name. It is empty if the study has one label only.
    concentrations
        Pairs of a column and its value, sorted by column.
    """

    temperature_c: float
    label: str = ""
    concentrations: Concentrations = ()

    @property
    def covariates(self) -> dict[str, float]:
        """The temperature and each concentration, by the name of its column."""
        return {TEMPERATURE: self.temperature_c, **dict(self.concentrations)}

    def __str__(self) -> str:
        """Write it for a message, such as "25 °C in drug with conc_atp_um=50"."""
        text = f"{self.temperature_c:g} °C"
        if self.label:
            text += f" in {self.label}"
        if self.concentrations:
            text += f" with {concentrations_text(self.concentrations)}"
        return text


class Where(NamedTuple):
    """The set of conditions that agree in one respect, such as all those at 15 °C.

    Attributes
    ----------
    covariate
        "temperature_c", a concentration's column, or "" for the label.
    value
        The value that the covariate, or the label, has in those conditions.
    """

    covariate: str
    value: float | str

    def includes(self, condition: Condition) -> bool:
        """Tell whether `condition` is one of them."""
        if not self.covariate:
            return condition.label == self.value
        return condition.covariates.get(self.covariate) == self.value

    def __str__(self) -> str:
        """Write it for a message, such as "at 15 °C" or "in drug"."""
        if not self.covariate:
            return f"in {self.value}"
        if self.covariate == TEMPERATURE:
            return f"at {self.value:g} °C"
        return f"at {self.covariate}={self.value:.10g}"
