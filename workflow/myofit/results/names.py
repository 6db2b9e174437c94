# ruff: noqa
# fmt: off
from myofit.results.notation.names import name_with_unit as named  # noqa: F401  # ALIAS
from myofit.results.notation.names import in_condition as in_condition  # noqa: F401  # ALIAS
from myofit.results.notation.numbers import number as number  # noqa: F401  # ALIAS
from myofit.results.notation.numbers import percent as percent  # noqa: F401  # ALIAS
from myofit.results.notation.numbers import spread as spread  # noqa: F401  # ALIAS
from myofit.results.notation.numbers import interval_in_words as extent  # noqa: F401  # ALIAS
from myofit.results.notation.numbers import is_judged as is_judged  # noqa: F401  # ALIAS
from myofit.results.notation.numbers import estimate_and_interval as statement  # noqa: F401  # ALIAS
from myofit.results.notation.numbers import with_interval as with_interval  # noqa: F401  # ALIAS
from myofit.results.notation.names import is_instrumental as is_instrumental  # noqa: F401  # ALIAS
from myofit.results.notation.names import is_rate as is_rate  # noqa: F401  # ALIAS
from myofit.results.notation.names import symbol as symbol  # noqa: F401  # ALIAS
from myofit.results.notation.names import unit as unit  # noqa: F401  # ALIAS
from myofit.results.notation.names import words as words  # noqa: F401  # ALIAS
