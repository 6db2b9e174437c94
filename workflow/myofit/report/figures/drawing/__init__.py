"""The code of the figures that the folder above declares, with one module for each.

As a rule, a module's `gather` makes the table that is stored beside its figure, and its `draw`
draws that table. Lengths are in inches, and were chosen by eye.
"""
