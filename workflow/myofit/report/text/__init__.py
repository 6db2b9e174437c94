"""The sentences of the report, of methods.md and of a printed `Result`.

Each module answers one question about a fitted study. It works out the facts from the study's
tables, and the template of the same name in `templates/` puts them into words. To change what is
said, edit the template; `prose.py` explains how one is written.

=================  ===================================================================
`estimates`        What did the fit give?
`doubts`           Do the warnings let one trust it?
`goodness`         Does the model fit, and was the best fit found?
`changes`          What differs between the conditions?
`concentrations`   How do the parameters follow a concentration?
`performance`      What velocity and power do the motors predict?
`precision`        What limits the precision?
`preparations`     Do the preparations agree, and does a conclusion rest on one?
`records`          Which records were fitted, and what was done to them?
`scheme`           Which kinetic scheme holds?
`rig`              What does the rig add to the records?
`assumptions`      What was the fit told?
`methods`          A manuscript's paragraph on the methods
`statistics`       A manuscript's paragraph on the statistics
=================  ===================================================================

All of it is plain text, which may hold a user's names. Whoever puts it into HTML, Markdown or
LaTeX escapes it. A function that has nothing to say of a study returns no text, and no error.
"""
