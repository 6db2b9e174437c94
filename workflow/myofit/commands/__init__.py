"""The `myofit` command.

`main.py` hands over to `init.py`, `read.py` or `run.py`. Each of those has `add_arguments` and
`run`, and its docstring is its help. They import what is slow to load only once they run.

`example.py` serves `init`. The other modules serve `run`: `watching.py` runs Snakemake while
`progress.py` shows how far it is, and `outcome.py`, `dry_run.py` or `failure.py` has the last word.
"""
