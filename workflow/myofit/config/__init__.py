"""From config files, or from Python's arguments, to checked studies.

Start at `loading`, which takes the settings through these steps:

1. `reading` reads a YAML file, and leaves every value as text.
2. `validation` gives each value the type that the schema says, fills in the schema's defaults, and
   words any fault. `study_schema` adds the keys that depend on a study's schemes and on the rig.
3. `resolving` checks the rules between a study's settings, and fills in the defaults that depend
   on others. It leaves some to `schemes`, `rig`, `groups`, `concentrations` and `simulation`.
4. The result is a `Study` (`study`), which hands each stage of the workflow its settings.

The Snakefile loads all this at every start, also that of each job on a cluster. So this part must
not import numba, SciPy or pandas, nor a module that does, such as `model/ensemble.py`.
"""
