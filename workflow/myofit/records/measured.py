# ruff: noqa
# fmt: off
from myofit.records.from_sheet import FileNote as FileNote  # noqa: F401  # ALIAS
from myofit.records.from_sheet import refuse_scale as refuse_scale  # noqa: F401  # ALIAS
from myofit.records.from_sheet import entries_of as entries_of  # noqa: F401  # ALIAS
from myofit.records.from_sheet import read_entries as read_entries  # noqa: F401  # ALIAS
from myofit.records.from_sheet import cut_study as cut_study  # noqa: F401  # ALIAS
from myofit.records.from_sheet import checked_study as checked_study  # noqa: F401  # ALIAS
from myofit.records.from_sheet import fittable_records as fittable_records  # noqa: F401  # ALIAS
from myofit.records.from_sheet import read_study as read_study  # noqa: F401  # ALIAS
