# ruff: noqa
# fmt: off
from myofit.records.measures.summary import Summary as Summary  # noqa: F401  # ALIAS
from myofit.records.measures.summary import summarise as summarise  # noqa: F401  # ALIAS
from myofit.records.measures.summary import summarise_dataset as summarise_dataset  # noqa: F401  # ALIAS
from myofit.records.measures.summary import save_summaries as save_summaries  # noqa: F401  # ALIAS
from myofit.records.measures.summary import load_summaries as load_summaries  # noqa: F401  # ALIAS
from myofit.records.series import mean_present as mean_present  # noqa: F401  # ALIAS
from myofit.records.series import forces_at as forces_at  # noqa: F401  # ALIAS
from myofit.records.series import correlation_samples as correlation_samples  # noqa: F401  # ALIAS
