"""Draw traces with their baselines, onsets, ends and gaps."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from myofit.records.preview import ROWS_PER_PAGE, Preview
from myofit.support.canvas import Canvas, fitted_legend
from myofit.support.errors import InputError
from myofit.support.files import whole_file
from myofit.support.lettering import line_height, literal, wrapped
from myofit.support.theme import page_width, small_type, styled, type_scale

PICTURE_FORMATS = (".pdf", ".png", ".svg")
_DPI = 200
# In inches. The layout is fixed, since finding one takes most of the time of a page.
_LEFT, _RIGHT, _BOTTOM, _AXES, _TICKS, _GAP_IN = 0.62, 0.12, 0.2, 0.72, 0.32, 0.05
_TITLE_LETTERS = 95
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_USED, _BASELINE, _GAP, _ONSET = "#0072B2", "#E69F00", "#D55E00", "#009E73"
_CANDIDATE, _UNUSED, _LEFT_OUT, _END = "#CC79A7", "#8C8C8C", "#E6E6E6", "black"


def _heading(preview: Preview, room_in: float) -> list[tuple[str, FontProperties, float]]:
    """A row's title and notes, each in lines that fit, with its font and height."""
    title = preview.title
    title = title if len(title) <= _TITLE_LETTERS else "…" + title[-_TITLE_LETTERS:]
    notes = " ".join(f"{note[0].upper()}{note[1:]}." for note in preview.notes)
    parts = [(title, FontProperties()), (notes, FontProperties(style="italic", size=small_type()))]
    lines = [(wrapped(literal(text), room_in, font), font) for text, font in parts if text]
    return [(text, font, (text.count("\n") + 1) * line_height(font)) for text, font in lines]


def _within(times_s: np.ndarray, stretches: Sequence[Sequence[float]]) -> np.ndarray:
    inside = np.zeros(len(times_s), bool)
    for first_s, last_s, *_ in stretches:
        inside[slice(*times_s.searchsorted([first_s, last_s]))] = True
    return inside


def _draw(ax: Axes, preview: Preview) -> None:
    times_s, force_pn, across = preview.times_s, preview.force_pn, ax.get_xaxis_transform()
    margin_s = np.ptp(times_s) / 200 or 1.0
    first_s, last_s = times_s[0] - margin_s, times_s[-1] + margin_s
    ax.plot(times_s, force_pn, color=_UNUSED, lw=0.4)
    for stretches, colour in ((preview.records, _USED), (preview.baselines, _BASELINE)):
        own = np.where(_within(times_s, stretches), force_pn, np.nan)
        ax.plot(times_s, own, color=colour, lw=0.5)
    for stretches, colour in ((preview.left_out, _LEFT_OUT), (preview.gaps, f"{_GAP}55")):
        bars = [(start_s, stop_s - start_s) for start_s, stop_s in stretches]
        ax.broken_barh(bars, (0, 1), transform=across, facecolor=colour, lw=0, zorder=0)
    onsets_s, ends_s, zeros_pn = np.reshape(preview.records, (-1, 3)).T
    ax.hlines(zeros_pn, onsets_s, ends_s, color=_END, lw=0.5, ls=":")
    middles_s = np.reshape(preview.gaps, (-1, 2)).mean(axis=1)
    marks = [(onsets_s, 0, "^", _ONSET), (ends_s, 1, "|", _END), (middles_s, 1, "v", _GAP)]
    marks.append((np.array(preview.candidates_s), 0, "d", _CANDIDATE))
    for at_s, height, marker, colour in marks:
        at_s = at_s[(first_s <= at_s) & (at_s <= last_s)]
        style: dict[str, Any] = {
            "color": colour,
            "ms": 4.5,
            "clip_on": False,
            "transform": across,
            "zorder": 4,
        }
        ax.plot(at_s, np.full(len(at_s), height), marker, **style)
    ax.margins(y=0.12)
    ax.set_xlim(first_s, last_s)
    ax.locator_params(axis="y", nbins=3)


def _legend(figure: Figure) -> float:
    """Returns its height in inches."""
    handles = [
        Line2D([], [], color=_USED, label="Record"),
        Line2D([], [], color=_BASELINE, label="Baseline"),
        Line2D([], [], color=_END, lw=0.8, ls=":", label="Zero"),
        Line2D([], [], color=_ONSET, marker="^", ls="", label="Onset"),
        Line2D([], [], color=_END, marker="|", ls="", label="End"),
        Line2D([], [], color=_CANDIDATE, marker="d", ls="", label="Release?"),
        Line2D([], [], color=_GAP, marker="v", ls="", label="Gap"),
        Line2D([], [], color=_UNUSED, label="Not used"),
        Patch(color=_LEFT_OUT, label="Left out"),
    ]
    return fitted_legend(figure, handles, "upper center")[1]


def draw_previews(previews: Sequence[Preview], total: int) -> Figure:
    """One figure, with a row for each of these traces, which are some of `total`."""
    rows = [row for preview in previews for row in preview.rows()]
    sizes = (_LEFT, _BOTTOM, _AXES, _TICKS)
    width, (left, bottom, panel, ticks) = page_width(), (x * type_scale() for x in sizes)
    across = width - left - _RIGHT
    with styled():
        figure = Canvas((width, 1))
        inches = figure.dpi_scale_trans
        headings = [_heading(row, across) for row in rows]
        top = sum(part[2] for heading in headings for part in heading) + bottom
        top += len(rows) * (_GAP_IN + panel + ticks)
        height = top + _legend(figure) + _GAP_IN
        figure.set_figheight(height)
        for preview, heading in zip(rows, headings, strict=True):
            for text, font, depth in heading:
                figure.text(left, top, text, va="top", fontproperties=font, transform=inches)
                top -= depth
            top -= _GAP_IN + panel
            ax = figure.add_axes((left / width, top / height, across / width, panel / height))
            ax.set_ylabel("Force (pN)")
            ax.yaxis.set_label_coords(-0.65 * left / across, 0.5)
            _draw(ax, preview)
            top -= ticks
        ax.set_xlabel("Time (s)")
        if len(previews) < total:
            share = f"{len(previews)} of {total:,} traces"
            figure.text(left + across, 0.06, share, ha="right", color=_UNUSED, transform=inches)
    return figure


def _pages(previews: Sequence[Preview]) -> list[list[Preview]]:
    pages: list[list[Preview]] = []
    room = 0
    for preview in previews:
        if (needed := len(preview.rows())) > room:
            pages.append([])
            room = ROWS_PER_PAGE
        pages[-1].append(preview)
        room -= needed
    return pages


def save_previews(previews: Sequence[Preview], path: str | Path) -> int:
    """Write a PDF of all the traces, or a PNG or SVG of its first page. Returns how many it has."""
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURE_FORMATS:
        raise InputError(f"{path} is no name for a picture. End it in .pdf, .png or .svg.")
    pages = _pages(previews)
    with whole_file(path) as partial:
        if suffix != ".pdf":
            draw_previews(pages[0], len(previews)).savefig(partial, dpi=_DPI)
            return len(pages[0])
        with styled(), PdfPages(partial, metadata={"CreationDate": None}) as document:
            for page in pages:
                document.savefig(draw_previews(page, len(previews)))
    return len(previews)
