"""The paper's figures. As in report/figures/, every `Plot` in a module of this folder is found.

`paper.py` declares them, and `drawing/` has their code.
"""
