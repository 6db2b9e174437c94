"""Facts that are read from a study's finished tables, for the report's figures and sentences.

`sample_sizes`
    How many records and preparations were fitted, and how many were excluded.
`groups`
    Each group's measured plateau force and k_tr, beside the model's.
`contrasts`
    Which ratios between conditions are distinct, resolved and changed.
`leave_one_out`
    How far each estimate and ratio rests on one preparation.
`rig`
    What may be said of each effect of the rig.
`accuracy`
    How near a simulated study came to its truth.
`side_by_side`
    Several studies in one table.
"""
