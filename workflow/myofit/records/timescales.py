# ruff: noqa
# fmt: off
from myofit.records.series import mean_present as mean_present  # noqa: F401  # ALIAS
from myofit.records.series import forces_at as forces_at  # noqa: F401  # ALIAS
from myofit.records.measures.timescales import settling_times as settling_times  # noqa: F401  # ALIAS
from myofit.records.series import correlation_samples as correlation_samples  # noqa: F401  # ALIAS
from myofit.records.measures.timescales import correlation_time as correlation_time  # noqa: F401  # ALIAS
