"""Force records, simulated or measured: what they are, where they come from, and what they show.

A *trace* is a force channel as a file or an array has it. A *record* is one stretch of a trace,
from an onset on and with its zero subtracted. A *data set* is a study's records, by temperature.

What is held
    `record` has one `Record`, and `records` has those of a temperature and the `Dataset`.
    `store` keeps them in HDF5 files, which it writes through `hdf5_output`.
The ways in
    `from_sheet` reads the files that a record sheet lists, and `from_arrays` takes arrays from
    Python, which `array_checks` checks. `from_traces` makes a data set of traces that are cut.
`cutting`
    Finds the records in a trace, and the zero of each. `preview` keeps what a picture of the
    cuts needs, and `drawing` draws it.
`measures`
    What the records show without any fit, and the warnings that follow from it.

`series` has the array operations that all of these share.
"""
