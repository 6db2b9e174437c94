"""Each reported quantity's name, symbol and unit."""

RATES = ("k1", "km1", "k2", "km2", "k3")
_SUBSCRIPTS = {name: name[1:].replace("m", "-") for name in RATES}

# By parameter: its symbol in TeX, in plain text, and its unit.
_NAMES = {
    "f0": ("f_0", "f₀", "pN"),
    **{
        name: (f"k_{{{index}}}", "k" + index.translate(str.maketrans("-123", "₋₁₂₃")), "1/s")
        for name, index in _SUBSCRIPTS.items()
    },
    "plateau_force": ("F_0", "plateau force F₀", "pN"),
    "duty_ratio": ("r", "duty ratio r", ""),
    "cycle_rate": (r"\phi", "cycle rate φ", "1/s"),
    "noise_sd": (r"\sigma", "noise SD σ", "pN"),
    "motors": ("N", "motors N", ""),
}
_NAMES |= {
    f"q10_{name}": (f"Q_{{10}}({_NAMES[name][0]})", f"Q₁₀ of {_NAMES[name][1]}", "")
    for name in RATES
}
ORDER = list(_NAMES)


def unit(parameter: str) -> str:
    return _NAMES[parameter][2]


def words(parameter: str) -> str:
    return _NAMES[parameter][1]


def symbol(parameter: str, with_unit: bool = False) -> str:
    """In TeX, for figures and LaTeX tables."""
    suffix = f" ({unit(parameter)})" if with_unit and unit(parameter) else ""
    return f"${_NAMES[parameter][0]}${suffix}"
