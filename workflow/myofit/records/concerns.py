# ruff: noqa
# fmt: off
from myofit.records.measures.concerns import Doubt as Doubt  # noqa: F401  # ALIAS
from myofit.records.measures.concerns import Concern as Concern  # noqa: F401  # ALIAS
