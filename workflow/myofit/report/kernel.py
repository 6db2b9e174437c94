"""The kernel of the report's notebook. It is run as a script, by the Python of the step.

It takes the myofit that it is part of, even where that Python has another one or none.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

if __name__ == "__main__":
    spec = PathFinder.find_spec("myofit", [str(Path(__file__).resolve().parents[2])])
    assert spec and spec.loader
    sys.modules["myofit"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["myofit"])

    from ipykernel.kernelapp import IPKernelApp

    kernel = IPKernelApp.instance(ignore_cwd=True)
    kernel.initialize()
    # Last, so that a lab's notebook finds the modules beside it, and they hide no others.
    sys.path.append(str(Path.cwd()))
    kernel.start()
