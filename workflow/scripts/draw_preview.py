"""Draw every trace that a record sheet lists, and what is cut from it."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.snapshot import refuse_changed
from myofit.records.drawing import save_previews
from myofit.records.measured import cut_study
from myofit.support.theme import use_style

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    params = snakemake.params
    previews = list(cut_study(params.rows, params.glitches))
    refuse_changed(params.rows, params.checksums)
    save_previews(previews, snakemake.output.pdf)
    save_previews(previews, snakemake.output.png)
