"""The path of `Truth` in myofit 0.1, which stays for programs that import it from here."""

from myofit.simulation.truth import Truth

__all__ = ["Truth"]
