"""Cut raw traces into records: find where each starts and ends, and where its force is zero.

Start reading at `all_traces.cut_traces`. It takes an `entry.Entry` for each trace, which is the
trace together with what the sheet says of it, and goes through these steps:

1. `copies` refuses a trace that is listed twice.
2. `gaps` finds glitches and saturated stretches, which `one_trace.MaskedTrace` turns into NaN.
3. `spans` decides where each record starts and ends. It draws on two kinds of evidence:

   - The force. `onset` finds where it leaves its baseline, and `rests` where no motors work.
     `levels` measures it against its plateau, and `releases` tells a release from a visit to zero
     that the motors make by chance.
   - A trigger channel, if there is one. `trigger` finds its edges, and `marks` decides what each
     edge did to the preparation.

4. `baselines` finds a stretch at rest for each span, which gives its zero.
5. `one_trace` makes a `Cut` of each span. That holds the record, unless the span is left out, and
   a `treatment.Treatment`, which says what was done and becomes a row of records.csv.

`channels` has what a length and a command add to these steps, in a position or a force clamp.

`all_traces.finished_cuts` then raises any problem that the user must settle, and trims the
records that start while the force from before a release is still dying away.
"""
