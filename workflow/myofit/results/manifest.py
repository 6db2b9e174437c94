# ruff: noqa
# fmt: off
from myofit.results.storage.manifest import FORMAT_VERSION as FORMAT_VERSION  # noqa: F401  # ALIAS
from myofit.results.storage.manifest import OF_RUN as OF_RUN  # noqa: F401  # ALIAS
from myofit.results.storage.manifest import SAVED as SAVED  # noqa: F401  # ALIAS
from myofit.results.storage.manifest import Provenance as Provenance  # noqa: F401  # ALIAS
from myofit.results.storage.manifest import damaged as damaged  # noqa: F401  # ALIAS
from myofit.results.storage.manifest import write_manifest as write_manifest  # noqa: F401  # ALIAS
from myofit.results.storage.manifest import read_provenance as read_provenance  # noqa: F401  # ALIAS
from myofit.results.storage.manifest import verify as verify  # noqa: F401  # ALIAS
