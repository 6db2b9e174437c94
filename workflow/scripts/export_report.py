"""Turn the executed notebook into one HTML file."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.report.page.export import as_html
from myofit.support.files import write_text

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    write_text(snakemake.output[0], as_html(snakemake.input[0], Path(snakemake.params.folder)))
