"""The paper's tables, and the data of its figures, from finished results."""
