"""Which of several schemes the records allow.

Each scheme is scored by the distance that every preparation would have if it were held out, with
the same statistics and weights for all. The scatter of the preparations' differences gives the
error of the comparison.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from myofit.fit.assessment import Assessment
from myofit.model.quantities import is_instrumental

_FALSE_REJECTIONS = 0.01
_FAILURES = ("poor_fit", "force_law", "skewed_forces", "no_fit", "no_match")


@dataclass(frozen=True)
class Candidate:
    """What the comparison needs of one scheme's fit.

    Attributes
    ----------
    scheme
        Its name.
    parameters
        How many parameters of the motors were fitted. The rig's do not count.
    held_out
        Each preparation's held-out distance. It is empty until the weights are chosen.
    fails
        Whether the fit failed, or did not pass a check.
    residuals, whitening, distance
        Those of the fit's `HeldOut`. They are empty if there is no fit, or nothing to compare.
    """

    scheme: str
    parameters: int
    held_out: Sequence[float]
    fails: bool
    residuals: Sequence[Sequence[float]] = ()
    whitening: Sequence[Sequence[float]] = ()
    distance: float = 0.0

    @classmethod
    def of(cls, scheme: str, assessment: Assessment) -> "Candidate":
        """Return the candidate that has this name and this assessment of its fit."""
        findings = assessment.findings
        return cls(
            scheme,
            sum(not is_instrumental(name) for name in findings.parameters.names),
            [],
            any(concern.code in _FAILURES for concern in assessment.concerns),
            *(np.asarray(part).tolist() for part in findings.held_out or ()),
        )


@dataclass(frozen=True)
class Verdict:
    """The outcome for one scheme.

    Attributes
    ----------
    scheme, parameters
        As in its `Candidate`.
    verdict
        "chosen", "as_good" or "rejected".
    score, score_error
        Its held-out distance above that of the best scheme that passes its checks, and the standard
        error of that difference.
    """

    scheme: str
    parameters: int
    verdict: str
    score: float
    score_error: float


def _scored(candidates: Sequence[Candidate]) -> Sequence[Candidate]:
    """Score all by the weights of the best. One that dropped its steps gets no score."""
    fitted = [c for c in candidates if len(c.residuals)]
    if not fitted:
        return candidates
    whitening = np.array(
        min(fitted, key=lambda c: (c.fails, -len(c.whitening), c.distance)).whitening
    )
    return [
        replace(c, held_out=((c.residuals @ whitening.T) ** 2).sum(axis=1).tolist())
        if len(c.whitening) == len(whitening)
        else c
        for c in candidates
    ]


def verdicts(candidates: Sequence[Candidate]) -> list[Verdict]:
    """Reject the schemes that fail or score worse than chance allows, and choose the simplest left.

    Parameters
    ----------
    candidates
        Fits to the same records.

    Returns
    -------
    list of Verdict
        In the same order. Exactly one is chosen.
    """
    candidates = _scored(candidates)
    scored = [c for c in candidates if len(c.held_out)] or [min(candidates, key=lambda c: c.fails)]
    eligible = [c for c in scored if not c.fails] or scored
    best = min(eligible, key=lambda c: sum(c.held_out))
    scores, kept = dict.fromkeys((c.scheme for c in candidates), (np.nan, np.nan)), []
    for candidate in scored:
        differences = np.subtract(candidate.held_out, best.held_out)
        count, score = len(differences), float(differences.sum())
        error = float(np.sqrt(count) * differences.std(ddof=1)) if count > 1 else np.nan
        scores[candidate.scheme] = score, error
        if candidate in eligible and not score > error * stdtrit(count - 1, 1 - _FALSE_REJECTIONS):
            kept.append(candidate)
    chosen = min(kept, key=lambda c: (c.parameters, scores[c.scheme][0]))
    return [
        Verdict(
            c.scheme,
            c.parameters,
            "chosen" if c is chosen else "as_good" if c in kept else "rejected",
            *scores[c.scheme],
        )
        for c in candidates
    ]
