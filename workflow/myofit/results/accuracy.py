# ruff: noqa
# fmt: off
from myofit.results.facts.accuracy import error_percent as error_percent  # noqa: F401  # ALIAS
from myofit.results.facts.accuracy import rms_percent as rms_percent  # noqa: F401  # ALIAS
from myofit.results.facts.accuracy import covered as covered  # noqa: F401  # ALIAS
