# ruff: noqa
# fmt: off
from myofit.records.measures.rise_rate import fitted_rates as fitted_rates  # noqa: F401  # ALIAS
from myofit.records.measures.rise_rate import rise_rates as rise_rates  # noqa: F401  # ALIAS
