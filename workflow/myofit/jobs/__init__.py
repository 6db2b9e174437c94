"""How work is laid out as jobs, what they ask for, and what they leave in their logs."""

from typing import Any


def __getattr__(name: str) -> Any:
    """In myofit 0.1, this was the module that is now `jobs.logs`."""
    if name not in ("PREFIX", "STARTED", "failures", "logged"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from myofit.jobs import logs

    return getattr(logs, name)
