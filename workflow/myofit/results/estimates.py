# ruff: noqa
# fmt: off
from myofit.results.building.study_tables import Quantities as Quantities  # noqa: F401  # ALIAS
from myofit.results.building.study_tables import study_tables as study_tables  # noqa: F401  # ALIAS
