"""What every part needs: errors, whole-file writes, random streams, and our own files."""
