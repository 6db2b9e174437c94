"""The file formats. Each reader reduces a file to a `Source`, the list of its columns.

`detect.open_source` tells the format from the file's first bytes, and imports only its reader.
`foreign` names the formats that are recognised but not read. The readers are of three kinds:

- **Tables.** Plain text goes straight to `text.table`, and `spreadsheet` passes it a worksheet.
  `lvm`, `atf`, `labchart`, `aurora`, `aurora_dmc`, `slcontrol` and `jpk` first read their
  instrument's header, and add what it says of names, units and rate.
- **Named arrays.** `hdf5`, `matlab`, `netcdf` and `npy` list what the file holds as `Contents`.
  `conventions` and `bluelake` add what particular programs mean by it, and `arrays` makes the
  columns. `matlab_tags` and `matlab_objects` serve `matlab`.
- **Channels.** `abf` (with `abf_headers`), `tdms` and `labchart_mat` make their columns directly,
  since those formats state each channel's name, unit and rate.

No reader chooses the force. It says what the file says, and leaves the choice to `columns`.
"""
