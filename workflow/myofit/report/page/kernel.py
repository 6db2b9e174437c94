"""The kernel of the report's notebook. `notebook.py` runs this file as a script, in its own Python.

It takes the myofit that it is part of, even where that Python has another one or none.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def import_this_myofit() -> None:
    """Import the package that holds this file.

    Its parent folder is kept off `sys.path`, where it could hide this Python's other packages.
    """
    package = Path(__file__).resolve().parents[2]
    spec = PathFinder.find_spec("myofit", [str(package.parent)])
    assert spec and spec.loader
    sys.modules["myofit"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["myofit"])


def start_kernel() -> None:
    """Run an IPython kernel until it is shut down."""
    from ipykernel.kernelapp import IPKernelApp

    kernel = IPKernelApp.instance(ignore_cwd=True)
    kernel.initialize()
    # Last, so that a lab's notebook finds the modules beside it, and they hide no others.
    sys.path.append(str(Path.cwd()))
    kernel.start()


if __name__ == "__main__":
    import_this_myofit()
    start_kernel()
