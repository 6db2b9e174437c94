"""The record sheet: which files to read, how, and what their records have in common."""

from myofit.readers.sheet.listing import SheetRow, read_sheet

__all__ = ["SheetRow", "read_sheet"]
