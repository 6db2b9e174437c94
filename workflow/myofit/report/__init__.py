"""The report: its sections, and the notebook that strings them together."""
