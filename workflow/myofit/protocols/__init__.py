"""What the experimenter did, and so how a record is compared with simulated ones.

A *protocol* says which records are its own, how to lay one out, how to simulate its like, and which
statistics to take of both. It knows nothing of how the fit then matches those statistics.

==================  ================================================================================
`table`             The list of protocols, from which each record gets its own
`interface`         `Protocol` and `Statistics`, which a new protocol fills in, and `Panel`
`rise`              The force rises from rest at a known onset. The shortest example.
`detected_rise`     The same, but the onset was detected from the force
`plateau`           The record starts in the steady state
`isometric/`        The statistics, the first guess and the curves that those three share
`layout`            Sorts a condition's records by protocol, and stacks them into panels
==================  ================================================================================

To add a protocol
-----------------
1. Write a module here with a subclass of `Protocol`. Its `applies_to` must tell its records by the
   fields of `Record`, such as `plateau`, `condition` or `name`.
2. Override `simulate` if the simulator's records must be changed to be like the real ones, and
   `stretches` if the real ones must be cut differently. `detected_rise.py` does both. Gaps and a
   late start need neither: simulated records lose the same samples as a real one that has NaN in
   its force, or whose `first_time_s` is above zero.
3. Name its `statistics`. There are three choices:

   - `IsometricStatistics` pools its records with the others of their condition. That never biases
     the fit, because simulated records are pooled in the same way, but unlike records blur each
     other.
   - An empty subclass of that keeps them apart. It refuses records that show no plateau of force.
   - Any other records need their own subclass of `Statistics`, whose docstring says what to write.
     To be fitted with no ordinary records beside them, they must give its three scales, and should
     give `guess_misfits`.

4. List in `expected_warnings` what the screening would wrongly take for a fault.
5. Enter an instance in `table.py`, before any protocol that would also take its records.

The likelihood method then fits and checks such records. tests/protocols/test_new_protocol.py has a
whole example. The histogram method, the measures that need no fit and a condition's `Summary` know
no protocols, and take all records as they are.
"""
