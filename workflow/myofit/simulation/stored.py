"""A simulated study's files of records, which may hold a recipe in place of the samples."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from myofit.records.records import Dataset
from myofit.records.store import as_stored, load_records, opening, save_records
from myofit.support.seeds import Seed


def _simulated(recipe: Mapping[str, Any], number: int) -> Dataset:
    from myofit.simulation.synthetic import Design, simulate_design  # Most readers need neither.
    from myofit.simulation.truth import Truth

    truth, design = Truth(**recipe["truth"]), Design(**recipe["protocol"])
    seed, temperature_c = (
        Seed(recipe["seed"]).child(recipe["study"], number),
        recipe["temperature_c"],
    )
    return {temperature_c: simulate_design(truth, design, temperature_c, seed)}


def save_simulated(path: str | Path, recipe: Mapping[str, Any], kept: Iterable[int]) -> None:
    """Store the data sets `kept`. `recipe` has the seed, study, truth, design and temperature."""
    save_records(path, ((n, _simulated(recipe, n)) for n in kept), recipe=json.dumps(recipe))


def stored_or_simulated(paths: Iterable[str | Path], number: int) -> Dataset:
    """One data set, which is the same to the last digit whether it was kept or not."""
    dataset: Dataset = {}
    for path in paths:
        with opening(path, "records") as file:
            recipe = None if str(number) in file else file.attrs.get("recipe")
        if recipe is None:
            dataset |= load_records(path, number)
        else:
            made = _simulated(json.loads(recipe), number)
            dataset |= {temperature_c: as_stored(own) for temperature_c, own in made.items()}
    return dict(sorted(dataset.items()))
