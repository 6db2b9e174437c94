"""Draw previews: whole traces, marked with their records, baselines, onsets, ends and gaps.

A page has a row for each trace, under a heading of any length. The rows are placed by hand, in
inches, because matplotlib's constrained layout would take most of the time that a page takes.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from myofit.records.preview import ROWS_PER_PAGE, Preview
from myofit.support.errors import InputError
from myofit.support.files import whole_file
from myofit.support.plotting.canvas import PDF_METADATA, Canvas
from myofit.support.plotting.layout import add_legend
from myofit.support.plotting.lettering import line_height, literal, wrapped
from myofit.support.plotting.theme import page_width, small_type, styled, type_scale

PICTURE_FORMATS = (".pdf", ".png", ".svg")
_DPI = 200  # A preview is for the screen, and a whole page at 300 would be a large file.
_MOST_TITLE_LETTERS = 95  # A longer title keeps only its end, where a path has the file's name.

# In inches. These four grow with the style's type.
_LEFT_MARGIN = 0.62
_BOTTOM_MARGIN = 0.2
_PANEL_HEIGHT = 0.72
_TICKS_HEIGHT = 0.32
# These two do not.
_RIGHT_MARGIN = 0.12
_SPACING = 0.05

# The colours are from Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = {
    "record": "#0072B2",
    "baseline": "#E69F00",
    "gap": "#D55E00",
    "onset": "#009E73",
    "candidate": "#CC79A7",
    "unused": "#8C8C8C",
    "left_out": "#E6E6E6",
    "end": "black",
}
_GAP_SHADE = _COLOURS["gap"] + "55"  # A third opaque.
_MARKERS = {"onset": "^", "end": "|", "gap": "v", "candidate": "d"}


class _Paragraph(NamedTuple):
    """A part of a row's heading, already broken into lines."""

    text: str
    font: FontProperties

    @property
    def height(self) -> float:
        """Its height in inches."""
        return (self.text.count("\n") + 1) * line_height(self.font)


def _heading(preview: Preview, room_in: float) -> list[_Paragraph]:
    """Set a row's title, and under it any notes as sentences in italics."""
    title = preview.title
    if len(title) > _MOST_TITLE_LETTERS:
        title = "…" + title[-_MOST_TITLE_LETTERS:]
    notes = " ".join(f"{note[0].upper()}{note[1:]}." for note in preview.notes)
    parts = [(title, FontProperties()), (notes, FontProperties(style="italic", size=small_type()))]
    return [_Paragraph(wrapped(literal(text), room_in, font), font) for text, font in parts if text]


def _within(times_s: np.ndarray, stretches: Sequence[Sequence[float]]) -> np.ndarray:
    """Tell which of the sorted times lie in any stretch, given as (start, end, …) in seconds."""
    inside = np.zeros(len(times_s), bool)
    for start_s, end_s, *_ in stretches:
        first, stop = times_s.searchsorted([start_s, end_s])
        inside[first:stop] = True
    return inside


def _shade(ax: Axes, stretches: Sequence[Sequence[float]], colour: str) -> None:
    """Shade stretches of time over the panel's whole height."""
    bars = [(start_s, end_s - start_s) for start_s, end_s in stretches]
    transform = ax.get_xaxis_transform()
    ax.broken_barh(bars, (0, 1), transform=transform, facecolor=colour, lw=0, zorder=0)


def _mark(ax: Axes, kind: str, times_s: np.ndarray, at_top: bool) -> None:
    """Put markers on the panel's top or bottom edge, at those times that the panel shows."""
    first_s, last_s = ax.get_xlim()
    shown_s = times_s[(first_s <= times_s) & (times_s <= last_s)]
    ax.plot(
        shown_s,
        np.full(len(shown_s), 1 if at_top else 0),
        _MARKERS[kind],
        color=_COLOURS[kind],
        ms=4.5,
        clip_on=False,
        transform=ax.get_xaxis_transform(),
        zorder=4,
    )


def _draw_trace(ax: Axes, preview: Preview) -> None:
    """Draw one row: the trace in grey, the parts that are used in colour, and the marks."""
    times_s = preview.times_s
    margin_s = np.ptp(times_s) / 200 or 1.0  # A single sample needs a width too.
    ax.set_xlim(times_s[0] - margin_s, times_s[-1] + margin_s)

    ax.plot(times_s, preview.force_pn, color=_COLOURS["unused"], lw=0.4)
    for kind, stretches in (("record", preview.records), ("baseline", preview.baselines)):
        part_pn = np.where(_within(times_s, stretches), preview.force_pn, np.nan)
        ax.plot(times_s, part_pn, color=_COLOURS[kind], lw=0.5)
    _shade(ax, preview.left_out, _COLOURS["left_out"])
    _shade(ax, preview.gaps, _GAP_SHADE)

    onsets_s, ends_s, zeros_pn = np.reshape(preview.records, (-1, 3)).T
    ax.hlines(zeros_pn, onsets_s, ends_s, color=_COLOURS["end"], lw=0.5, ls=":")
    _mark(ax, "onset", onsets_s, at_top=False)
    _mark(ax, "end", ends_s, at_top=True)
    _mark(ax, "gap", np.reshape(preview.gaps, (-1, 2)).mean(axis=1), at_top=True)
    _mark(ax, "candidate", np.array(preview.candidates_s), at_top=False)
    ax.margins(y=0.12)
    ax.locator_params(axis="y", nbins=3)


def _legend_handles() -> list[Line2D | Patch]:
    """Make a legend's entry for each kind of line, marker and shading."""

    def marker(kind: str, label: str) -> Line2D:
        return Line2D([], [], color=_COLOURS[kind], marker=_MARKERS[kind], ls="", label=label)

    return [
        Line2D([], [], color=_COLOURS["record"], label="Record"),
        Line2D([], [], color=_COLOURS["baseline"], label="Baseline"),
        Line2D([], [], color=_COLOURS["end"], lw=0.8, ls=":", label="Zero"),
        marker("onset", "Onset"),
        marker("end", "End"),
        marker("candidate", "Release?"),
        marker("gap", "Gap"),
        Line2D([], [], color=_COLOURS["unused"], label="Not used"),
        Patch(color=_COLOURS["left_out"], label="Left out"),
    ]


def draw_previews(previews: Sequence[Preview], total: int) -> Figure:
    """Draw one page with these traces. If they are fewer than the `total`, its foot says so."""
    rows = [row for preview in previews for row in preview.rows()]
    scale = type_scale()
    width = page_width()
    left = _LEFT_MARGIN * scale
    panel_width = width - left - _RIGHT_MARGIN
    panel_height = _PANEL_HEIGHT * scale
    ticks_height = _TICKS_HEIGHT * scale
    with styled():
        figure = Canvas((width, 1))  # The height is set once the texts are wrapped.
        in_inches = figure.dpi_scale_trans
        headings = [_heading(row, panel_width) for row in rows]
        # `y` is the distance from the foot of the page. It starts under the legend, and moves down.
        y = sum(paragraph.height for heading in headings for paragraph in heading)
        y += _BOTTOM_MARGIN * scale
        y += len(rows) * (_SPACING + panel_height + ticks_height)
        height = y + add_legend(figure, _legend_handles(), "upper center") + _SPACING
        figure.set_figheight(height)

        for row, heading in zip(rows, headings, strict=True):
            for paragraph in heading:
                figure.text(
                    left, y, paragraph.text, va="top", font=paragraph.font, transform=in_inches
                )
                y -= paragraph.height
            y -= _SPACING + panel_height
            box = (left / width, y / height, panel_width / width, panel_height / height)
            ax = figure.add_axes(box, ylabel="Force (pN)")
            # The same place in every row, however wide its numbers are.
            ax.yaxis.set_label_coords(-0.65 * left / panel_width, 0.5)
            _draw_trace(ax, row)
            y -= ticks_height
        ax.set_xlabel("Time (s)")

        if len(previews) < total:
            count = f"{len(previews)} of {total:,} traces"
            right = left + panel_width
            grey = _COLOURS["unused"]
            figure.text(right, 0.06, count, ha="right", color=grey, transform=in_inches)
    return figure


def _pages(previews: Sequence[Preview]) -> list[list[Preview]]:
    """Divide the traces among pages, in order. The rows of one trace stay on one page."""
    pages: list[list[Preview]] = []
    free_rows = 0
    for preview in previews:
        rows = len(preview.rows())
        if rows > free_rows:
            pages.append([])
            free_rows = ROWS_PER_PAGE
        pages[-1].append(preview)
        free_rows -= rows
    return pages


def save_previews(previews: Sequence[Preview], path: str | Path) -> int:
    """Write a PDF of all the traces, or a PNG or SVG of its first page.

    Returns the number of traces in the file.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURE_FORMATS:
        raise InputError(f"{path} is no name for a picture. End it in .pdf, .png or .svg.")
    pages = _pages(previews)
    with whole_file(path) as partial:
        if suffix != ".pdf":
            draw_previews(pages[0], len(previews)).savefig(partial, dpi=_DPI)
            return len(pages[0])
        with styled(), PdfPages(partial, metadata=PDF_METADATA) as document:
            for page in pages:
                document.savefig(draw_previews(page, len(previews)))
    return len(previews)
