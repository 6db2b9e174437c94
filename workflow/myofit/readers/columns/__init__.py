"""From the columns of a file, a `Source`, to its traces.

1. `choice` decides which columns are force, time and the records' names. Where the user has named
   them, `matching` finds them. Otherwise `forces` and `times` judge by the titles, and check that
   against the numbers with the tests in `waveforms`.
2. `scales` settles the units and the sample rate, or lists the questions that are still open.
   `unapplied` tells it which of the file's gains and calibrations it must ask about.
3. `assembly` splits the rows into records, and scales them to pN. It puts each on an even grid with
   `timebase`, after `clock` has turned any times such as 14:00:01.250 into seconds.
"""
