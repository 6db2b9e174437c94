"""From config files, or from Python's arguments, to checked studies.

Start at `loading`, which takes the settings through these steps:

1. `reading` reads a YAML file, and leaves every value as text.
2. `validation` gives each value the type that the schema says, fills in the schema's defaults, and
   words any fault. `study_schema` adds the keys that depend on a study's schemes and on the rig.
3. `resolving` checks the rules between a study's settings, and fills in the defaults that depend
   on others. It leaves some groups to `schemes`, `rig`, `concentrations` and `simulation`.
4. The result is a `Study` (`study`), which hands each stage of the workflow its settings.

The Snakefile loads all this for every job. So it computes nothing, and must not import numba, SciPy
or pandas, nor `model/ensemble.py` or `model/parameters.py`, which would load numba.
"""
