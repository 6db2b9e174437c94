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

To add a protocol, write a module with a subclass of `Protocol`, and enter it in `table.py`.
"""
