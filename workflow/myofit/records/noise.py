# ruff: noqa
# fmt: off
from myofit.records.measures.noise import noise_variances as noise_variances  # noqa: F401  # ALIAS
from myofit.records.measures.noise import noise_sd as noise_sd  # noqa: F401  # ALIAS
