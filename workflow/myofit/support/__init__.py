"""What every part needs: errors, files, seeds, progress, compiling and the figures' theme."""
