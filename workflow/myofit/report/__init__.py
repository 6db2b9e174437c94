"""Finished results as people see them: figures, tables, sentences and the report's page."""
