"""Draw finished results. Nothing here computes one."""
