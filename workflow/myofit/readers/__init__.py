"""Read the record sheet, and force records from the files that labs save.

`sheet` lists the files, and `file` takes each through the stages once: `formats` (with `text`
for tables) reduces it to a `Source` of columns, and `columns` makes traces of those.
"""
