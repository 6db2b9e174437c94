"""How people write numbers, units, titles and settings. Every step of reading uses these rules.

The modules work on text alone, and know no file format:

- `numerals` reads a number: "1.5", "1,5", "1 234,5".
- `units` reads a unit of force, time or rate: "pN", "micronewtons", "kHz".
- `titles` reads a column's title, "Force (pN)", as a name, a unit and a role.
- `preamble` reads a stated rate or unit: "Sample rate: 2 kHz".
- `scaling` recognises a stated gain or calibration: "gain = 10".
"""
