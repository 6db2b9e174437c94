"""Motor force and kinetic rates of a myosin ensemble, fitted to its force records.

Names are imported on first use, so that the command line and light jobs start at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from myofit.api.finished import load_result
    from myofit.api.fitting import fit_records, read_records
    from myofit.api.result import Result
    from myofit.model.ensemble import Model
    from myofit.model.instrument import Instrument
    from myofit.model.scheme import Scheme, State, Transition
    from myofit.records.records import Record, Records
    from myofit.simulation.recording import simulate
    from myofit.support.errors import InputError
    from myofit.support.plotting.theme import figure_style
    from myofit.validation.planner import plan_experiment

    __version__: str

__all__ = [
    "InputError",
    "Instrument",
    "Model",
    "Record",
    "Records",
    "Result",
    "Scheme",
    "State",
    "Transition",
    "figure_style",
    "fit_records",
    "load_result",
    "plan_experiment",
    "read_records",
    "simulate",
]

# The module that defines each public name.
_MODULES = {
    "InputError": "myofit.support.errors",
    "Instrument": "myofit.model.instrument",
    "Model": "myofit.model.ensemble",
    "Record": "myofit.records.records",
    "Records": "myofit.records.records",
    "Result": "myofit.api.result",
    "Scheme": "myofit.model.scheme",
    "State": "myofit.model.scheme",
    "Transition": "myofit.model.scheme",
    "figure_style": "myofit.support.plotting.theme",
    "fit_records": "myofit.api.fitting",
    "load_result": "myofit.api.finished",
    "plan_experiment": "myofit.validation.planner",
    "read_records": "myofit.api.fitting",
    "simulate": "myofit.simulation.recording",
}


def __getattr__(name: str) -> Any:
    """Import a public name when it is first used."""
    if name == "__version__":
        return import_module("importlib.metadata").version("myofit")
    if name not in _MODULES:
        raise AttributeError(f"module 'myofit' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    """List the public names, for completion in a shell or a notebook."""
    return __all__
