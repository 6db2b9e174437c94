$schema: https://json-schema.org/draft/2020-12/schema
description: One row of the record sheet. The columns from force_column on are also options of `myofit read`.
type: object
additionalProperties: false
required: [file, temperature_c]
patternProperties:
  ^conc_:
    description: a concentration, in the unit that the column's name gives, such as conc_atp_um
    type: number
    minimum: 0
properties:
  file:
    description: a record file or a glob, from the sheet's folder
    type: string
  temperature_c:
    description: the records' temperature in °C
    type: number
    minimum: -10
    maximum: 60
  preparation:
    description: a label shared by records with the same motors; if empty, each record is its own
    type: string
  motors:
    description: the preparation's number of motors, if they were counted
    type: integer
    minimum: 1
    maximum: 10000
  condition:
    description: a label such as control or drug; the first listed is the reference
    type: string
  exclude:
    description: a reason to leave the row's records out of the fit, which the report quotes
    type: string
  force_column:
    description: name, number (from 1), range (2-5) or glob; several with commas between
    type: string
  time_column:
    description: name, number or glob; 'none' ignores the file's times and rate
    type: string
  force_unit:
    description: "unit of force in the file: fN, pN, nN, µN, mN or N"
    type: string
  force_scale:
    description: pN per unit in the file; may be negative
    type: number
  sample_rate_hz:
    description: samples a second, for a file without times
    type: number
  onset_s:
    description: when the motors could first attach, on the file's time axis; or 'plateau' if there is no rise
    type: [number, string]
  end_s:
    description: when the record ends, on the file's time axis
    type: number
  sheet:
    description: name or number of the worksheet in a workbook
    type: string
  time_unit:
    description: "unit of the time column: s, ms, µs, ns or min"
    type: string
  record_column:
    description: column that tells the records of a long table apart, or 'none'
    type: string
  records_in:
    description: whether a record is one of the 'rows' or 'columns' of a matrix
    type: string
  decimal_mark:
    description: "'point' or 'comma', where 1,234 could be read either way"
    type: string
  encoding:
    description: encoding of a text file whose names come out garbled, such as cp1251
    type: string
  rises:
    description: whether a trace holds 'one' rise, or 'all' its rises are to be found in the force
    type: string
  trigger_column:
    description: a length, command or stimulus channel, which gives the onsets
    type: string
  baseline_s:
    description: a stretch at rest that gives the zero, such as 0..0.5; or 'none'
    type: string
  exclude_s:
    description: stretches to leave out, such as '1.2..1.3 4..4.1'
    type: string
  trigger:
    description: "how to read trigger_column, where myofit cannot tell: 'steps', 'rising', 'falling' or 'train'"
    type: string
  clamp:
    description: "how the motors' support was moved: 'length', 'position' or 'force'"
    type: string
  length_column:
    description: the support's position, which falls as the motors shorten; for a force clamp, or for ramps
    type: string
  length_scale:
    description: nm per unit in length_column; may be negative
    type: number
  command_column:
    description: the force that a force clamp was asked to hold, in the force's units
    type: string
