"""A simulated study's files of records, which may hold a recipe in place of the samples.

A study of many data sets can save disk space by storing only some. Its file also has the *recipe*,
from which any of the others is simulated again when it is needed. A recipe is JSON with the keys
"seed", "study", "temperature_c", "truth" (the fields of a `Truth`) and "protocol" (those of a
`Design`). Another version's simulator gives other records for it, so a run in a later version
writes the file anew, and all that was made from it.
"""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from myofit.records.records import Dataset
from myofit.records.store import as_stored, load_records, opening, save_records
from myofit.support.seeds import Seed

# The samples are rounded as by a converter whose step is at most f0 / 2 ** this. That is about what
# 16 bits give on a real rig. It adds under 1e-8 f0² to a variance, and lets the files compress.
_BITS_BELOW_F0 = 12


def _simulated(recipe: Mapping[str, Any], number: int) -> Dataset:
    """Simulate the data set with this number, at the recipe's one temperature."""
    # These are slow to import, and a job that reads stored samples needs neither.
    from myofit.simulation.synthetic import Design, simulate_design
    from myofit.simulation.truth import Truth

    truth = Truth(**recipe["truth"])
    design = Design(**recipe["protocol"])
    seed = Seed(recipe["seed"]).child(recipe["study"], number)
    temperature_c = recipe["temperature_c"]
    records = simulate_design(truth, design, temperature_c, seed)
    step_pn = 2.0 ** (math.floor(math.log2(truth.f0)) - _BITS_BELOW_F0)
    return {temperature_c: as_stored(records, step_pn)}


def save_simulated(path: str | Path, recipe: Mapping[str, Any], kept: Iterable[int]) -> None:
    """Write a file with the recipe, and with the samples of the data sets numbered in `kept`."""
    datasets = ((number, _simulated(recipe, number)) for number in kept)  # One at a time in memory.
    save_records(path, datasets, recipe=json.dumps(recipe))


def stored_or_simulated(paths: Iterable[str | Path], number: int) -> Dataset:
    """Return the data set with this number, from files that each have some of its temperatures.

    It is the same to the last digit whether its samples were stored or are simulated again.
    """
    dataset: Dataset = {}
    for path in paths:
        with opening(path, "records") as file:
            has_samples = str(number) in file
            recipe = None if has_samples else file.attrs.get("recipe")
        if recipe is None:
            dataset |= load_records(path, number)
        else:
            dataset |= _simulated(json.loads(recipe), number)
    return dict(sorted(dataset.items()))
