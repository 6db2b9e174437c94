"""The two fits, their intervals and their checks. Nothing here sees the true parameters."""
