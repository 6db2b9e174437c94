# ruff: noqa
# fmt: off
from myofit.records.measures.screening import FEWEST_RECORDS as FEWEST_RECORDS  # noqa: F401  # ALIAS
from myofit.records.measures.screening import FEWEST_TO_CHECK as FEWEST_TO_CHECK  # noqa: F401  # ALIAS
from myofit.records.measures.screening import record_concerns as record_concerns  # noqa: F401  # ALIAS
