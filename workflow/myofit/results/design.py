# ruff: noqa
# fmt: off
from myofit.results.facts.sample_sizes import used_records as used_records  # noqa: F401  # ALIAS
from myofit.results.facts.sample_sizes import record_count as record_count  # noqa: F401  # ALIAS
from myofit.results.facts.sample_sizes import preparation_count as preparation_count  # noqa: F401  # ALIAS
from myofit.results.facts.sample_sizes import excluded_records as excluded_records  # noqa: F401  # ALIAS
from myofit.results.facts.sample_sizes import excluded_preparation_count as excluded_preparation_count  # noqa: F401  # ALIAS
from myofit.results.facts.sample_sizes import total as total  # noqa: F401  # ALIAS
