"""From the columns of a file to its traces: which are force and time, and in what units."""
