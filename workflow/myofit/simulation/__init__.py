"""The simulator, and the simulated studies that are made with it.

The simulator turns a model, a rig and a key for each record into force records. It knows nothing
of the statistics that are taken from them, or of who asked. Start reading at `recorder.py`, which
runs the stages below in order. docs/theory.md, "The simulator", has the equations.

============  =================  ===========================================  ====================
Stage         File               An effect goes here if it changes            For example
============  =================  ===========================================  ====================
Preparations  `preparations.py`  anything between preparations                motors_sd, rates_sd
Events        `kinetics.py`      a motor's rates, forces or first state       attached, tail
Mechanics     `mechanics.py`     how the motors' forces add up                coupling
Response      `response.py`      the force's timing: a lag, delay or filter   lag_hz
Noise         `noise.py`         what is added to the force                   drift, hum
Gain          `gain.py`          the sum: a factor, a distortion or a blur    stiffening
============  =================  ===========================================  ====================

A new effect of the rig takes two files: its entry in `EFFECTS` of `model/rig.py`, and its piece in
the file of its stage, whose docstring says where. A coloured noise needs the entry alone. No list
of cache keys needs extending (see `stages.py`). tests/simulation/test_recorder.py tries every entry
of `EFFECTS`, and fails if one has no piece.

The stages rest on these modules, which read no effect from the rig:

- `draws.py` looks up the random numbers, and `chain.py` holds one motor's states and forces.
- `stream.py` draws a motor's path in the plain way. `clocks.py` draws it so that nearby rates give
  nearby paths, as a fit's slopes need.
- `events.py` holds the motors' changes of state, and `independent.py` makes them.
- `filament.py` balances the forces after each event.
- `loaded_pull.py` makes the events and their force together, if rates feel the load. `load.py` has
  those rates, and `queues.py` finds the next motor.
- `bead.py` moves the bead of a clamp, by `bead_equations.py`. `drive.py` has what is imposed on the
  motors' support.
- `sampling.py` says when the samples are taken.

The other modules use the simulator, and no stage imports them:

- `recording.py` has the public `simulate`, and `traces.py` makes raw traces with several rises.
- `truth.py` has a simulated study's true parameters, and `synthetic.py` makes its records.
  `measuring.py` passes them through the cutting, and `stored.py` keeps them in files.
"""

from typing import Any


def __getattr__(name: str) -> Any:
    """Import `simulate` on first use, so that a job that needs only the truth loads no numba."""
    if name != "simulate":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from myofit.simulation.recording import simulate

    return simulate
