"""How work is laid out as jobs, what they ask for, and what they leave in their logs."""
