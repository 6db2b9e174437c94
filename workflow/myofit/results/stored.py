# ruff: noqa
# fmt: off
from myofit.results.storage.opening import load_provenance as load_provenance  # noqa: F401  # ALIAS
from myofit.results.storage.opening import study_settings as study_settings  # noqa: F401  # ALIAS
from myofit.results.storage.opening import stored_study as stored_study  # noqa: F401  # ALIAS
from myofit.results.storage.opening import load_study as load_study  # noqa: F401  # ALIAS
