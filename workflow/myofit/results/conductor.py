# ruff: noqa
# fmt: off
from myofit.results.building.dataset_fit import DatasetFit as Conductor  # noqa: F401  # ALIAS
