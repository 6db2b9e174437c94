# ruff: noqa
# fmt: off
from myofit.results.facts.rig import title as title  # noqa: F401  # ALIAS
from myofit.results.facts.rig import is_absent as is_absent  # noqa: F401  # ALIAS
from myofit.results.facts.rig import is_notable as is_notable  # noqa: F401  # ALIAS
from myofit.results.facts.rig import was_corrected as was_corrected  # noqa: F401  # ALIAS
from myofit.results.facts.rig import finding as finding  # noqa: F401  # ALIAS
