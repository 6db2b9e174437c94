"""The motors and the instrument. Imports nothing else of myofit."""
