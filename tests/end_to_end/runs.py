"""Run the real workflow in a folder."""

import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import yaml

from end_to_end.warm import warm_python
from myofit.support.locations import ROOT
from reference import Q10, RATES

SNAKEMAKE = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
MYOFIT = [sys.executable, "-m", "myofit"]


ODD_NAME = "=<b>$(touch x) & 25.csv"
PIP = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index"]


def environment_in(folder):
    """The Python of a new virtual environment, which borrows this one's packages."""
    venv.create(folder, symlinks=True)
    borrow = f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})"
    (next(folder.glob("lib/*/site-packages")) / "borrowed.pth").write_text(borrow)
    return folder / "bin" / "python"


def install(source, target):
    """The variables with which the installed package comes before the checkout's."""
    run(target.parent, *PIP, "--target", target, source)
    env = os.environ | {"PYTHONPATH": str(target)}
    code = "from myofit.support.locations import ROOT; print(ROOT)"
    assert run(target, sys.executable, "-c", code, env=env).startswith(str(target))
    return env


def add_lab_scripts(folder):
    """Scripts with the names of Python's modules. Each leaves a trace if it is executed."""
    for name in ("signal", "csv", "statistics"):
        (folder / f"{name}.py").write_text(f"open({str(folder / 'executed')!r}, 'w').close()")


def without_home(env):
    """Not even root can write there. The compiled kernels stay where they are, to save time."""
    kernels = env.get("NUMBA_CACHE_DIR") or env.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    kept = {name: value for name, value in env.items() if not name.startswith("XDG_")}
    return kept | {"HOME": f"{os.devnull}/home", "NUMBA_CACHE_DIR": str(kernels)}


def small_config(datasets=2, starts=2, **settings):
    """One study for each method."""
    simulation = {"f0": 3, "rates": RATES, "records": 20, "duration_s": 3, "noise_sd": 0.3}
    simulation |= {"temperatures_c": [25], "sample_rate_hz": 500}
    study = {"motors": 20, "q10": Q10, "starts": starts, "annealing_evaluations": 100}
    studies = [
        {"name": "a", "method": "likelihood", "simulation": simulation | {"datasets": datasets}},
        {"name": "b", "method": "histogram", "simulation": dict(simulation), "bootstrap": 40},
    ]
    studies[0]["simulation"]["temperatures_c"] = [25, 15]
    return {"studies": [study | own for own in studies], **settings}


def configure(folder, config):
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def run(folder, *command, fails=False, warm=True, **options):
    """All that the command said. `warm` is for all but a test of how Python itself is started."""
    if warm and command[0] == sys.executable:
        command = warm_python(), *command[1:]
    done = subprocess.run(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=900,
        **options,
    )
    assert bool(done.returncode) == fails, done.stdout[-6000:]
    return done.stdout


def snakemake(folder, *arguments, cores=2, **options):
    return run(folder, *SNAKEMAKE, *arguments, "--cores", str(cores), **options)


def planned(folder, *arguments, **options):
    """The files that a run would make, from results/ on."""
    said = snakemake(folder, *arguments, "--dry-run", **options)
    lists = re.findall(r"(?m)^    output: (.*)", said)
    return {path.removeprefix("results/") for paths in lists for path in paths.split(", ")}


def tables(folder):
    """The bytes of every study's tables."""
    found = {p.relative_to(folder): p.read_bytes() for p in folder.glob("results/*/*.csv")}
    assert found
    return found
