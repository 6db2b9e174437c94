"""Read the record sheet, and force records from the files that labs save."""
