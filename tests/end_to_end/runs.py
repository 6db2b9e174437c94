"""Run the real workflow in a folder."""

import re
import subprocess
import sys

import yaml

from myofit.support.locations import ROOT
from reference import Q10, RATES

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
MYOFIT = [sys.executable, "-m", "myofit"]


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
    (folder / "config.yaml").write_text(yaml.safe_dump(config))


def run(folder, *command, fails=False, **options):
    """All that the command said."""
    done = subprocess.run(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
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
