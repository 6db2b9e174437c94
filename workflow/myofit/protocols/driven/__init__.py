"""What the protocols that impose a ramp or a load have in common.

The simulator follows whatever was imposed on each real record. For the statistics, that is cut into
its straight *pieces*, and pieces that impose about the same are pooled into a *pool*.

==================  ================================================================================
`protocol`          How such a record is laid out
`statistics`        Which means are taken in each pool
`sums`              The compiled loop that adds up a record's samples for those means
==================  ================================================================================
"""
