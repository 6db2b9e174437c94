"""What Buonfiglio et al. (arXiv:2408.03676) print, and why a number of ours may differ.

`tables.py` compares our numbers with these, and writes the reasons into comparison.csv.
"""

from typing import NamedTuple


class Printed(NamedTuple):
    """A quantity in one of the paper's tables. Its numbers are text, to keep the printed digits."""

    truth: str
    estimate: str
    sd: str = ""  # The estimate's ±, where the paper prints one.


# By the table's number, and then by quantity.
TABLES = {
    1: {
        "plateau_force": Printed(truth="16.9", estimate="16.9"),
        "f0": Printed(truth="3.0", estimate="3.1", sd="0.3"),
        "duty_ratio": Printed(truth="0.56", estimate="0.56", sd="0.09"),
        "cycle_rate": Printed(truth="1.5", estimate="1.1", sd="0.7"),
    },
    2: {
        "plateau_force": Printed(truth="16.9", estimate="16.9"),
        "f0": Printed(truth="3.0", estimate="3.0", sd="0.2"),
        "duty_ratio": Printed(truth="0.68", estimate="0.68", sd="0.08"),
        "cycle_rate": Printed(truth="1.500", estimate="1.555", sd="0.004"),
    },
    3: {
        "plateau_force": Printed(truth="11.6", estimate="11.6"),
        "f0": Printed(truth="3.0", estimate="3.12", sd="0.2"),
        "duty_ratio": Printed(truth="0.70", estimate="0.66", sd="0.02"),
    },
}

# The parameters behind each table. The paper gives no rates for Table 3; those are our choice.
_REFERENCE = {"f0": 3, "motors": 20, "rates": {"k1": 5, "km1": 15, "k2": 150, "km2": 10, "k3": 3}}
PARAMETERS: dict[int, dict] = {
    1: _REFERENCE,
    2: _REFERENCE,
    3: _REFERENCE | {"rates": {"k1": 21, "km1": 15, "k2": 13.1, "km2": 10, "k3": 3}},
}

# What else the printed numbers rest on. The amount of data and of searching is left free.
_IDEAL = {"noise_sd": 0, "rig": {}, "instrument": {}, "redraw_rate": 0, "follows": {}}
_MAIN_TEXT = _IDEAL | {"method": "histogram", "density": "mixture", "rise": "mean_field"}
_Q10 = {"q10": {"k1": 2, "km1": 2, "k2": 5.5, "km2": 1.5, "k3": 4}}
SETTINGS: dict[int, dict] = {
    1: _MAIN_TEXT | {"reference_temperature_c": 25, "temperatures_c": {25}},
    2: _MAIN_TEXT | _Q10 | {"reference_temperature_c": 25, "temperatures_c": {25, 15}},
    3: _MAIN_TEXT
    | _Q10
    | {"reference_temperature_c": 10, "temperatures_c": {10, 14}}
    | {"density": "van_kampen", "rise": "average"},
}

# What our choice of inputs settles, so that agreement shows nothing. The keys are the table, the
# quantity and the kind of number.
_GIVEN = "This true value is an input of the simulation."
_CHOSEN = "The paper gives no rates for Table 3, and ours were chosen to give this value."
BY_CONSTRUCTION = {
    **{(table, "f0", "truth"): _GIVEN for table in TABLES},
    (3, "plateau_force", "truth"): _CHOSEN,
    (3, "plateau_force", "estimate"): _CHOSEN,
    (3, "duty_ratio", "truth"): _CHOSEN,
}

# Why a number is not compared.
OTHER_PARAMETERS = "This run's settings are not the paper's."
UNRESOLVED = "Our fit does not resolve this quantity."
TOO_FEW = "There are too few data sets to judge whether this quantity is resolved."
ONE_START = "It takes several starts to measure their scatter."

# Why a number differs.
UNEXPLAINED = "We have no explanation that the numbers bear out."
SAMPLING = "The difference exceeds the printed ±, but not twice the scatter between our data sets."
SCATTER = (
    "The printed ± is the scatter between optimiser runs on one data set, which vanishes once they "
    "converge. The error from finite data is the SD between data sets."
)
MISPRINT = "A misprint: the stated rates give the value in Table 1."
FOLLOWS_MISPRINT = "The printed estimate follows the misprinted true value; ours follows the truth."
PADDED = "The printed value is Table 1's, which has two digits, padded with zeros."
