"""Read the record sheet, and force records from the files that labs save.

`sheet` reads the table in which the user lists the files. `file.read_file` then takes each file
from bytes to traces, in three steps:

1. `formats` recognises the format and reduces the file to a `Source`: a list of named columns,
   none of which has been chosen yet. For delimited text and workbooks, `text` does the work.
2. `columns` chooses the columns of force, time and record names, and settles their units.
3. `columns.assembly` makes a `Trace` of each record: force in pN on an even grid of time.

`channels` reads a trigger, a length or a command by the same steps.

Nothing that could change a number is guessed. Where a file leaves the column, the unit or the
rate open, reading stops with a question, and the user answers it in `options.ReadOptions`.

All steps share `notation`, which knows how people write numbers, units and titles; `limits`, which
refuses oversized files; and `damage`, which explains broken ones.
"""
