"""Finished results: how they are stored between jobs, and gathered into tables."""
