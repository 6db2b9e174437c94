"""What myofit achieves on simulated records: errors, coverage and speed."""
