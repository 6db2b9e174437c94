"""The path of the calibration's tables in myofit 0.1, which stays for programs that import them."""

from myofit.validation.scores import summary_table, trials_table

__all__ = ["summary_table", "trials_table"]
