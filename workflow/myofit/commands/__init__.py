"""The `myofit` command."""
