"""The captions of the figures that belong to no single study.

Each of these has a rule of its own, which calls its code in `drawing/`, so it needs no `Plot`.
"""

RUN_CAPTIONS = {
    "calibration": (
        "Error and coverage of the methods on the same simulated data sets. The band is what "
        "sampling error allows a true 95 % interval."
    ),
    "plan": (
        "The expected error of each design, against its recording time at all temperatures "
        "together. Each line joins designs that differ in their number of records."
    ),
    "studies": (
        "The studies’ motors side by side, each at its own reference temperature, with 95 % "
        "intervals on logarithmic axes. A quantity that is not resolved has a line and no dot, "
        "and an arrowhead marks an interval that runs off the panel."
    ),
}
