"""A permanent path for notebooks: how the preparations agree. The code is in `text/`."""

from myofit.report.text.preparations import agreement, outliers, reliance

__all__ = ["agreement", "outliers", "reliance"]
