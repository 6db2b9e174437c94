"""The motors and the instrument. It imports nothing of myofit but `support`."""
