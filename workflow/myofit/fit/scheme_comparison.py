"""Which of several schemes the records allow, given a fit of each to the same records.

Each scheme is scored by the distance that every preparation would have if it were held out of the
fit, with the same statistics and weights for all schemes. Preparations are independent, so the
scatter of their differences between two schemes gives the error of the comparison.
docs/schemes.md states the rule for users.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from myofit.fit.assessment import Assessment
from myofit.model.quantities import is_instrumental

# The level of the one-sided t-test that rejects a scheme. It is a judgement: a higher level would
# tell more schemes apart, and would more often reject the true one.
_REJECTION_LEVEL = 0.01

# The codes of the warnings which say that a scheme does not describe the records. The others say
# that the search did not find its best fit, so that the records say nothing against the scheme.
_FAILURE_CODES = ("poor_fit", "force_law", "skewed_forces")
_UNFINISHED_CODES = ("no_fit", "no_match")


@dataclass(frozen=True)
class Candidate:
    """What the comparison needs of one scheme's fit. It holds lists, so that it can be stored.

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
    unfinished
        Whether it failed because its search did.
    """

    scheme: str
    parameters: int
    held_out: Sequence[float]
    fails: bool
    residuals: Sequence[Sequence[float]] = ()
    whitening: Sequence[Sequence[float]] = ()
    distance: float = 0.0
    unfinished: bool = False

    @classmethod
    def of(cls, scheme: str, assessment: Assessment) -> "Candidate":
        """Return the candidate that has this name and this assessment of its fit."""
        findings = assessment.findings
        codes = {concern.code for concern in assessment.concerns}
        candidate = cls(
            scheme=scheme,
            parameters=sum(not is_instrumental(name) for name in findings.parameters.names),
            held_out=[],
            fails=not codes.isdisjoint(_FAILURE_CODES + _UNFINISHED_CODES),
            unfinished=not codes.isdisjoint(_UNFINISHED_CODES),
        )
        if findings.held_out is None:
            return candidate
        return replace(
            candidate,
            residuals=findings.held_out.residuals.tolist(),
            whitening=findings.held_out.whitening.tolist(),
            distance=float(findings.held_out.distance),
        )


@dataclass(frozen=True)
class ComparedScheme:
    """How one scheme fares against the others. Its fields are columns of schemes.csv.

    Attributes
    ----------
    scheme, parameters
        As in its `Candidate`.
    verdict
        "chosen", "as_good" or "rejected"; or "undecided" if its search did not converge.
    score, score_error
        Its held-out distance above that of the best scheme that passes its checks, and the standard
        error of that difference. Both are NaN if it has no held-out distances.
    """

    scheme: str
    parameters: int
    verdict: str
    score: float = np.nan
    score_error: float = np.nan


def compare_schemes(candidates: Sequence[Candidate]) -> list[ComparedScheme]:
    """Reject the schemes that fail or score worse than chance allows, and choose the simplest left.

    A failure rejects a scheme only if another scheme passes.

    Returns
    -------
    list of ComparedScheme
        In the order of the candidates. Exactly one is chosen.
    """
    candidates = _with_held_out_distances(candidates)
    contenders = [candidate for candidate in candidates if len(candidate.held_out)]
    if not contenders:  # With nothing to score, take the first that passes, or else the first.
        contenders = [min(candidates, key=lambda candidate: candidate.fails)]
    eligible = [candidate for candidate in contenders if not candidate.fails] or contenders
    best = min(eligible, key=lambda candidate: sum(candidate.held_out))

    compared = {
        candidate.scheme: ComparedScheme(candidate.scheme, candidate.parameters, "rejected")
        for candidate in candidates
    }
    for candidate in contenders:
        compared[candidate.scheme] = _against_best(candidate, best, candidate in eligible)
    as_good = [scheme for scheme in compared.values() if scheme.verdict == "as_good"]
    simplest = min(as_good, key=lambda scheme: (scheme.parameters, scheme.score))
    compared[simplest.scheme] = replace(simplest, verdict="chosen")
    for candidate in candidates:
        if candidate.unfinished and compared[candidate.scheme].verdict != "chosen":
            compared[candidate.scheme] = ComparedScheme(
                candidate.scheme, candidate.parameters, "undecided"
            )
    return list(compared.values())


def _with_held_out_distances(candidates: Sequence[Candidate]) -> Sequence[Candidate]:
    """Give each candidate its preparations' distances ‖L·r‖², with one whitening L for all.

    L is that of the best fit among those that pass their checks and use the most statistics. A fit
    that dropped its step statistics has residuals of another length, and gets no distances.
    """
    fitted = [candidate for candidate in candidates if len(candidate.residuals)]
    if not fitted:
        return candidates
    best = min(fitted, key=lambda fit: (fit.fails, -len(fit.whitening), fit.distance))
    whitening = np.array(best.whitening)
    scored = []
    for candidate in candidates:
        if len(candidate.whitening) == len(whitening):
            whitened = candidate.residuals @ whitening.T
            candidate = replace(candidate, held_out=(whitened**2).sum(axis=1).tolist())
        scored.append(candidate)
    return scored


def _against_best(candidate: Candidate, best: Candidate, is_eligible: bool) -> ComparedScheme:
    """Score a candidate, and reject it if it is not eligible or a paired t-test finds it worse.

    With d each of n preparations' distance less that under the best scheme, the score is Σd and its
    standard error is √n·SD(d). One preparation gives no error, so its score rejects nothing.
    """
    differences = np.subtract(candidate.held_out, best.held_out)
    preparations = len(differences)
    score = float(differences.sum())
    error = np.nan
    if preparations > 1:
        error = float(np.sqrt(preparations) * differences.std(ddof=1))
    is_worse = score > error * stdtrit(preparations - 1, 1 - _REJECTION_LEVEL)
    verdict = "as_good" if is_eligible and not is_worse else "rejected"
    return ComparedScheme(candidate.scheme, candidate.parameters, verdict, score, error)
