# ruff: noqa
from myofit.report.text.doubts import in_doubt as in_doubt  # noqa: F401  # ALIAS
from myofit.report.text.goodness import by_chance as by_chance  # noqa: F401  # ALIAS
