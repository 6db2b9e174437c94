# ruff: noqa
# fmt: off
from myofit.results.storage.csv_files import read_table as read_table  # noqa: F401  # ALIAS
from myofit.results.storage.csv_files import write_table as write_table  # noqa: F401  # ALIAS
from myofit.results.table_conventions import with_labels as with_labels  # noqa: F401  # ALIAS
from myofit.results.table_conventions import with_condition as with_condition  # noqa: F401  # ALIAS
from myofit.results.table_conventions import at_reference as at_reference  # noqa: F401  # ALIAS
from myofit.results.table_conventions import scheme_tables as scheme_tables  # noqa: F401  # ALIAS
