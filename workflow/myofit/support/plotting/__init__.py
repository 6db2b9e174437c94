"""What every picture needs, whatever it shows.

`theme` has matplotlib's settings, `canvas` the figure that keeps them, `lettering` the fonts and
line breaks of a label, and `layout` the room for labels and legends.

This module has only the sizes, so that it can be imported without matplotlib.
"""

# The widths of one column and of a whole page in a journal, in inches.
COLUMN = 3.5
PAGE = 7.2

# The type size for which every length in a figure's code is given, in points.
TYPE_SIZE_PT = 8
POINTS_PER_INCH = 72

PRINT_DPI = 300
SCREEN_DPI = 104  # A figure as wide as a page then fills the width of the report's text.
