# ruff: noqa
# fmt: off
from myofit.results.storage.batch_rows import FORMAT_VERSION as FORMAT_VERSION  # noqa: F401  # ALIAS
from myofit.results.storage.batch_rows import Row as Row  # noqa: F401  # ALIAS
from myofit.results.storage.batch_rows import Rows as Rows  # noqa: F401  # ALIAS
from myofit.results.storage.batch_rows import join_rows as joined  # noqa: F401  # ALIAS
from myofit.results.storage.batch_rows import save_rows as save_rows  # noqa: F401  # ALIAS
from myofit.results.storage.batch_rows import load_rows as load_rows  # noqa: F401  # ALIAS
