"""Give each data set's best start its intervals and warnings."""

from typing import TYPE_CHECKING

from myofit.fit.assessment import assess
from myofit.fit.settings import FitSettings
from myofit.fit.starts import make_search
from myofit.jobs.logs import logged
from myofit.jobs.spans import span
from myofit.records.store import load_records
from myofit.records.summary import load_summaries
from myofit.results.batch import assessment_rows, fits_of
from myofit.results.rows import joined, load_rows, save_rows
from myofit.support.seeds import Seed

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params, job = snakemake.params, snakemake.wildcards
    rows, parts = load_rows(snakemake.input.fits)["fits"], []
    for n in span(job["datasets"]):
        dataset = load_records(snakemake.input.records, n)
        summaries = load_summaries(snakemake.input.summaries, n)
        search = make_search(FitSettings(**params.settings), summaries, dataset)
        fits, seed = fits_of(rows, n, params.starts), Seed(params.seed).child(job["study"], n)
        shown = n == 0  # Figures show the first data set.
        assessment = assess(search, dataset, fits, seed, params.bootstrap, full=shown)
        parts.append(assessment_rows(search, assessment, n, details=shown))
    save_rows(snakemake.output[0], joined(parts))
