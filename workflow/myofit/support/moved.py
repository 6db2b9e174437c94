"""The import paths of earlier versions, which lead to where their modules are now."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# A package's entry also holds for its modules.
MOVED = {
    "calibration": "validation",
    "catalogue": "jobs.catalogue",
    "errors": "support.errors",
    "files": "support.files",
    "jobs.code": "support.code",
    "locations": "support.locations",
    "model.adiabatic": "paper.adiabatic",
    "model.populations": "paper.populations",
    "model.twins": "paper.twins",
    "planning": "jobs",
    "plots": "report",
    "plots.paper": "paper.figures",
    "plots.study": "report.figures",
    "results.figure_data": "report.figures",
    "results.finished": "api.finished",
    "results.fitting": "api.fitting",
    "results.result": "api.result",
    "seeds": "support.seeds",
    "speed": "validation.speed",
    "synthetic": "simulation.synthetic",
    "truth": "simulation.truth",
}


class Redirection:
    """A finder and loader for `sys.meta_path`."""

    @classmethod
    def find_spec(
        cls, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        old = max((o for o in MOVED if f"{name}.".startswith(f"myofit.{o}.")), key=len, default="")
        if not old:
            return None
        new = name.replace(f"myofit.{old}", f"myofit.{MOVED[old]}", 1)
        return ModuleSpec(name, cls, loader_state=new)  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
