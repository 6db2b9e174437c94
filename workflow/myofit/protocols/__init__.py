"""What the experimenter did, and so how a record is compared with simulated ones.

A *protocol* says which records are its own, how to lay one out, how to simulate its like, and which
statistics to take of both. It knows nothing of how the fit then matches those statistics.

==================  ================================================================================
`table`             The list of protocols, from which each record gets its own
`interface`         `Protocol` and `Statistics`, which a new protocol fills in, and `Panel`
`rise`              The force rises from rest at a known onset. The shortest example.
`detected_rise`     The same, but the onset was detected from the force
`plateau`           The record starts in the steady state
`isometric/`        The statistics, the first guess and the curves of a rise to a plateau
`position_clamp`    The force rises as the motors drag the bead, with no loop
`ramps`             A position clamp whose support moves
`force_clamp`       Steps of a commanded force, with the length as a second channel
`driven/`           The statistics of imposed pieces, which the last two share
`layout`            Sorts a condition's records by protocol, and stacks them into panels
==================  ================================================================================

To add a protocol
-----------------
1. Write a module here with a subclass of `Protocol`. Its `applies_to` must tell its records by the
   fields of `Record`, such as `plateau`, `condition` or `name`.
2. Make the real and the simulated records alike, by the first of these that can:

   - Name its `clamp`. The simulator then moves the support as that clamp does, and follows any
     ramps or command that the real record has.
   - Gaps and a late start need nothing. Simulated records lose the same samples as a real one that
     has NaN in its force, or whose `first_time_s` is above zero.
   - Override `corrected` for what can be undone exactly, such as a sign or a known gain. The real
     records are then ordinary ones.
   - Override `simulate` to do to the simulator's records what was done to the real ones, and
     `stretches` if the real ones must be cut differently. `detected_rise.py` does both.
   - `simulate` can also set what the protocol knows, as in
     `record(setup._replace(rig={**setup.rig, "attached": 0.5}))`. The fitted value of that
     parameter then comes from the other records alone, or else from its prior.

3. Name its `statistics`. There are four choices:

   - `IsometricStatistics` pools its records with the others of their condition. Use it if they
     show the force on its true scale, rising to a plateau or staying on one. Its windows come from
     the `Summary` of all the condition's records, and a wrong scale or sign misplaces them.
   - An empty subclass of that keeps its means apart from the others', with the same windows. That
     is more precise if its records differ from those by design, and is never needed to be right.
   - A subclass of `DrivenStatistics` takes means over imposed pieces, as in `ramps.py`.
   - Any other records need their own subclass of `Statistics`, whose docstring says what to write.
     To be fitted with no ordinary records beside them, they must give its three scales, and should
     give `guess_misfits`.

4. List in `expected_warnings` what the screening would wrongly take for a fault, by the codes in
   docs/judging.md.
5. Enter an instance in `table.py`, before any protocol that would also take its records.

The likelihood method then fits and checks such records. tests/protocols/test_new_protocol.py has
two whole examples. The histogram method, the figures of the records and the measures that need no
fit know no protocols, and take all records as they are.
"""
