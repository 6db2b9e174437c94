"""One module for each file format, which reduces a file to its columns."""
