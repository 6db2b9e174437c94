"""The path of `InputError` in myofit 0.1, which stays for programs that import it from here."""

from myofit.support.errors import InputError

__all__ = ["InputError"]
