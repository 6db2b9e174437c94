"""Pieces of HTML. Text is always escaped, since it may hold a user's names."""

import base64
from collections.abc import Iterable
from html import escape
from io import BytesIO
from pathlib import Path

import pandas as pd

from myofit.report.text.doubts import Notice
from myofit.support.plotting import PRINT_DPI, SCREEN_DPI

# A longer table would only swell the page. The study's CSV file has every row.
_MOST_ROWS = 500
# In Jupyter there is no style sheet of ours, and a warning must stand out there too.
_ALARM_STYLE = "border-left: 4px solid #d55e00; background: #d55e0014; padding: 0.5em 0.9em"
_REMARK_STYLE = "border-left: 4px solid #bbb; padding: 0.1em 0.9em"


def paragraph(text: str) -> str:
    """Make a paragraph of plain text."""
    return f"<p>{escape(text)}</p>"


def bullets(texts: Iterable[str], tag: str = "ul") -> str:
    """Make a list, which is numbered if `tag` is "ol". No texts give no HTML."""
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return f"<{tag}>{items}</{tag}>" if items else ""


def notices(warnings: Iterable[Notice]) -> str:
    """Make a paragraph of each warning, in colour if it is an alarm."""
    paragraphs = []
    for notice in warnings:
        kind = "warning" if notice.alarm else "remark"
        style = _ALARM_STYLE if notice.alarm else _REMARK_STYLE
        paragraphs.append(f'<p class="{kind}" style="{style}">{escape(notice.message)}</p>')
    return "".join(paragraphs)


def answers(pairs: Iterable[tuple[str, str]]) -> str:
    """Make a list of questions, each with its answer. One with no answer is left out."""
    items = "".join(
        f"<dt>{escape(question)}</dt><dd>{escape(answer)}</dd>"
        for question, answer in pairs
        if answer
    )
    return f"<dl>{items}</dl>" if items else ""


def _row(values: Iterable[object], tag: str) -> str:
    """Make a table's row, whose cells have the tag "th" or "td"."""
    cells = "".join(f"<{tag}>{escape(str(value))}</{tag}>" for value in values)
    return f"<tr>{cells}</tr>"


def table(cells: pd.DataFrame, caption: str = "", numbers: bool = True) -> str:
    """Make a table, unless it is empty. With `numbers`, columns after the first are set right."""
    if cells.empty:
        return ""
    if len(cells) > _MOST_ROWS:
        caption += f" Only the first {_MOST_ROWS} rows are shown."
    kind = "numbers" if numbers else "words"
    caption_html = f"<caption>{escape(caption)}</caption>" if caption else ""
    head = _row(cells.columns, "th")
    body = "\n".join(_row(values, "td") for values in cells.head(_MOST_ROWS).to_numpy(object))
    return (
        f'<div class="wide"><table class="{kind}">{caption_html}'
        f"<thead>{head}</thead><tbody>{body}</tbody></table></div>"
    )


def folded(summary: str, html: str, unfolded: bool = False) -> str:
    """Fold any `html` away, so that a click on the words `summary` opens and closes it."""
    if not html:
        return ""
    opening = "<details open>" if unfolded else "<details>"
    return f"{opening}<summary>{escape(summary)}</summary>{html}</details>"


def figure(png: Path | BytesIO, title: str, caption: str) -> str:
    """Embed a picture at its printed size, with its caption.

    To keep the page small, the picture is reduced to about half of the resolution of print.
    """
    from PIL import Image  # A `Result` imports this module, and seldom shows a picture.

    reduced = BytesIO()
    with Image.open(png) as picture:
        dpi, *_ = picture.info.get("dpi", (PRINT_DPI,))
        dpi = round(dpi)
        width_px = round(picture.width / dpi * SCREEN_DPI)
        factor = max(1, 2 * dpi // PRINT_DPI)
        picture.convert("RGB").reduce(factor).save(reduced, "png")
    source = f"data:image/png;base64,{base64.b64encode(reduced.getvalue()).decode()}"
    return (
        f'<figure><img src="{source}" width="{width_px}" alt="{escape(title)}">'
        f"<figcaption><b>{escape(title)}.</b> {escape(caption)}</figcaption></figure>"
    )
