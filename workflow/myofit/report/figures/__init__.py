"""A study's figures. Every `Plot` in a module here is found, drawn and shown in the report.

The Snakefile imports these modules, so they import pandas and matplotlib only inside functions.
"""
