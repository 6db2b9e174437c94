"""Which of several schemes the records allow.

The loss is a quasi-likelihood, so neither AIC nor a χ² test applies. Each scheme is scored by the
loss that every preparation would have if it were held out, and the scatter of the preparations'
differences gives the error of the comparison.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from myofit.fit.assessment import Assessment
from myofit.model.quantities import is_instrumental

_FALSE_REJECTIONS = 0.01
_FAILURES = ("poor_fit", "force_law", "no_fit")


@dataclass(frozen=True)
class Candidate:
    """`held_out` is empty if there is no fit. A scheme that `fails` did not pass a check."""

    scheme: str
    parameters: int
    held_out: Sequence[float]
    fails: bool

    @classmethod
    def of(cls, scheme: str, assessment: Assessment) -> "Candidate":
        findings = assessment.findings
        return cls(
            scheme,
            sum(not is_instrumental(name) for name in findings.parameters.names),
            [] if findings.held_out is None else findings.held_out.tolist(),
            any(concern.code in _FAILURES for concern in assessment.concerns),
        )


@dataclass(frozen=True)
class Verdict:
    """The score is the held-out loss above that of the best scheme that passes its checks."""

    scheme: str
    parameters: int
    verdict: str
    score: float
    score_error: float


def verdicts(candidates: Sequence[Candidate]) -> list[Verdict]:
    """Of those that are not rejected, the one with the fewest parameters is chosen."""
    scored = [c for c in candidates if len(c.held_out)] or candidates[:1]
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
