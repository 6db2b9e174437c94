"""The records' mean curves beside those simulated at the estimate, for the figures."""

from collections.abc import Iterator

import numpy as np

from myofit.fit import workers
from myofit.fit.findings import Curve
from myofit.fit.histogram.goodness import standard_error
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.replicates import Batch, Replicates, numbers_of, setup_of
from myofit.protocols.interface import Setup
from myofit.protocols.isometric.statistics import IsometricStatistics
from myofit.records.series import mean_present

# About so many are simulated for each condition, which makes the model's curve several times
# smoother than that of a lab's records.
_RECORDS = 500


def _block_curves(replicates: Replicates, index: int, setup: Setup) -> Iterator[Curve]:
    """Yield the curves of the block with this index, with standard errors between preparations."""
    block = replicates.study.blocks[index]
    statistics = block.statistics

    def simulated_curves(batch: Batch) -> dict[str, np.ndarray]:
        """Simulate one batch, and return each record's curves."""
        [signals] = replicates.signals(batch, [setup])
        return statistics.curves(signals, batch.panel)

    batches = [batch for batch in replicates.batches() if batch.block_index == index]
    simulated = list(workers.map_on_threads(simulated_curves, batches))
    real = [statistics.curves(panel.observed, panel) for panel in statistics.panels]
    positions = np.concatenate([panel.positions for panel in statistics.panels])
    # The figures of the rise and the plateau show the clamp that the condition's summary is of.
    is_summarised = statistics.summary is replicates.study.problem.summaries[block.condition]
    is_isometric = isinstance(statistics, IsometricStatistics)
    prefix = f"{statistics.clamp} " if is_isometric and not is_summarised else ""
    for name, points in statistics.curve_points.items():
        observed = np.vstack([curves[name] for curves in real])
        if np.isfinite(observed).any():  # Records with no rise have no curve of it.
            yield Curve(
                check=prefix + name,
                condition=block.condition,
                x=points,
                observed=mean_present(observed),
                predicted=mean_present(np.vstack([curves[name] for curves in simulated])),
                error=standard_error(observed, block.preparation_numbers[positions]),
            )


def fitted_curves(estimate: StudyEstimate) -> Iterator[Curve]:
    """Yield every curve that the records' protocols draw, for each condition."""
    study = estimate.study
    replicates = estimate.replicates[: study.replicates_for(_RECORDS)]
    for index, numbers in enumerate(numbers_of(study, estimate.parameters, estimate.values)):
        yield from _block_curves(replicates, index, setup_of(numbers, study.problem.settings))
