"""The motors, the rig and the instrument as data, with the formulas for independent motors.

This part simulates nothing and fits nothing, and it imports only `support` from the rest of myofit.
docs/model.md has the equations.

- One motor: `scheme` has its states and steps, and `forces` the laws by which it draws a force.
- Independent motors: `ensemble` has the `Model`. `occupancy` and `density` compute its mean force
  and its P(F), and `loaded` its plateau if the rates feel load.
- The rig: `rig` has the table of effects, each of which is an `effect`. `clamp` has the numbers of
  a bead in a trap, `bell` the distances of load, `octaves` a noise of any spectrum, and
  `instrument` the transducer's filter. `temperature` says what warming does to a rig.
- The experiment: `conditions` says what records were taken under, and `laws` how the rates follow
  that.
- The numbers of a fit: `quantities` names them, and `kinds` gives each its unit, bounds and
  coordinate. `parameters` maps the free ones to each condition's model, and `reported` lists what
  the tables show of them.
"""
