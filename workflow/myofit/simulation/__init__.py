"""Simulated records: the motors, the rig, and a simulated study's truth."""

from typing import Any


def __getattr__(name: str) -> Any:
    """`simulate` is imported on first use, so that the truth alone needs no simulator."""
    if name != "simulate":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from myofit.simulation.recording import simulate

    return simulate
