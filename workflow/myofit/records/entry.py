# ruff: noqa
# fmt: off
from myofit.records.cutting.entry import Entry as Entry  # noqa: F401  # ALIAS
