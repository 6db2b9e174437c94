"""The code of the paper's figures, with one module for each kind.

A module's `gather` makes the table that is stored beside its figure, from the files in a `Sources`.
Its `draw` draws that table, unless a study's figure is drawn in the same way and has the code.
"""
