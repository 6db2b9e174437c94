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
1. Write a module here with a subclass of `Protocol`. `applies_to` must tell its records from the
   fields of `Record`, such as `plateau`, `condition` or `name`. Override `stretches` if real
   records must be cut differently, and `simulate` if the simulator's records must be changed to be
   like them. `detected_rise.py` does both.
2. Give it `statistics = IsometricStatistics` to pool its records with the others of their
   condition. If they must be kept apart or need other statistics, write a subclass of `Statistics`
   or of `IsometricStatistics` in the same module.
3. Enter an instance in `table.py`, before any protocol that would also take its records.

The likelihood method then fits and checks such records. tests/protocols/test_new_protocol.py has a
whole example. The histogram method and the measures that need no fit know no protocols.
"""
