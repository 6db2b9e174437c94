"""From the bytes of a text file or workbook to a table of columns.

The file first becomes UTF-8 text in which each line is a row:

- `decoding` decodes a text file, and `quoting` joins the cells that run over several lines.
- `workbook` writes a worksheet as tab-separated text.
- `segments` blanks out the headers that instruments write between their rows.

Each of these keeps a row on its line, so that an error can give the line that the user sees.
`table.read_table` then reads that text in four steps:

1. `dialect` tells the separator and the decimal mark from a sample of the lines.
2. `layout` finds the row in which the numbers start, and `header` reads the titles above it.
3. `edges` finds where the numbers end.
4. `body` parses the rows in between. Only this step goes through a large file's every cell.
"""
