"""What does the rig add to the records? The findings of rig.csv, chosen and put in order.

The sentence on each effect comes with that effect, from the table in `model/rig.py`.
"""

from myofit.report.text.prose import Prose
from myofit.results.facts import rig
from myofit.results.fitted_study import FittedStudy

_PROSE = Prose("report/text/templates/rig.jinja")
# The findings are told in this order. Of two statuses that are equally common, the earlier wins.
_STATUSES = ("found", "fitted", "given", "not_found")


def rig_findings(result: FittedStudy, *statuses: str, notable: bool | None = None) -> list[str]:
    """Give a sentence on each effect. With several data sets, it tells the commonest outcome.

    Parameters
    ----------
    statuses
        Only effects with one of these statuses in rig.csv are told. By default, all are.
    notable
        True for only the effects that a reader must be told of, and False for only the others.
    """
    by_status: dict[str, list[str]] = {status: [] for status in _STATUSES}
    for _, rows in result.rig.groupby("effect", sort=False):
        counts = rows.status.value_counts().reindex(_STATUSES, fill_value=0)
        status = str(counts.idxmax())
        first = rows[rows.status == status].iloc[0]
        if statuses and status not in statuses:
            continue
        if notable is not None and notable != rig.is_notable(first):
            continue
        sentence = _PROSE.write(
            "finding",
            sentence=rig.finding(result, first),
            status=status,
            alike=counts[status],
            datasets=result.datasets,
        )
        by_status[status].append(sentence)
    return [sentence for sentences in by_status.values() for sentence in sentences]


def describe_rig(result: FittedStudy) -> str:
    """Say for a manuscript which effects were modelled, and which were looked for in vain."""
    effects = list(result.rig.query("dataset == 0").itertuples())
    return _PROSE.write(
        "describe_rig",
        findings=rig_findings(result, notable=True),
        absent=[rig.title(row.effect) for row in effects if not rig.is_notable(row)],
        has_effects=bool(effects),
    )
