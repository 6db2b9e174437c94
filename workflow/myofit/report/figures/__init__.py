"""The figures of a study, and those of a whole run.

Every `Plot` in a module of this folder is found, drawn for each study that it applies to, and shown
in the report. `study.py` declares myofit's own, and `drawing/` has their code. The Snakefile
imports the modules here, and leaves `drawing/` alone.
"""
