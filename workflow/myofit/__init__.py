"""Motor force and kinetic rates of a myosin ensemble, fitted to its force records.

Names are imported on first use, so that the command line and light jobs start at once.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from myofit.support.moved import Redirection

sys.meta_path.insert(0, Redirection)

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
    from myofit.support.theme import figure_style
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

_HOMES = {
    "InputError": "support.errors",
    "Instrument": "model.instrument",
    "Model": "model.ensemble",
    "Record": "records.records",
    "Records": "records.records",
    "Result": "api.result",
    "Scheme": "model.scheme",
    "State": "model.scheme",
    "Transition": "model.scheme",
    "figure_style": "support.theme",
    "fit_records": "api.fitting",
    "load_result": "api.finished",
    "plan_experiment": "validation.planner",
    "read_records": "api.fitting",
    "simulate": "simulation.recording",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("myofit")
    if name not in _HOMES:
        raise AttributeError(f"module 'myofit' has no attribute {name!r}")
    return getattr(import_module(f"myofit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
