# ruff: noqa
# fmt: off
from myofit.results.notation.names import meanings as meanings  # noqa: F401  # ALIAS
from myofit.results.notation.names import in_words as in_words  # noqa: F401  # ALIAS
from myofit.results.notation.names import substance as substance  # noqa: F401  # ALIAS
from myofit.results.notation.names import doses_in as doses_in  # noqa: F401  # ALIAS
from myofit.results.notation.names import doses as doses  # noqa: F401  # ALIAS
from myofit.results.notation.names import followed_laws as followed_laws  # noqa: F401  # ALIAS
from myofit.results.notation.names import unit_in as unit_in  # noqa: F401  # ALIAS
from myofit.results.notation.names import heading as heading  # noqa: F401  # ALIAS
from myofit.results.notation.names import place as place  # noqa: F401  # ALIAS
