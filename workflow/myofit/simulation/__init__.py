"""Simulated records: the motors, the rig, and a simulated study's truth."""

from myofit.simulation.gillespie import instrument_noise, simulate

__all__ = ["instrument_noise", "simulate"]
