"""The record sheet: which files to read, how, and what their records have in common.

1. `entries` finds the header in the sheet's text or workbook, and gives each row's cells as text.
2. `listing` converts the cells, and makes a `SheetRow` for each file that `paths` finds for the
   row. It then checks the rows against each other, with the rules in `exclusion` among others.

The record files are not opened here. `readers.file.read_file` reads each with its row's options.
"""

from myofit.readers.sheet.listing import SheetRow, read_sheet

__all__ = ["SheetRow", "read_sheet"]
