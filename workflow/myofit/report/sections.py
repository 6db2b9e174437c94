"""The report's sections. Templates hold the words, and every number comes from the results."""

import base64
import json
from io import BytesIO
from pathlib import Path

import yaml
from IPython.display import HTML
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from myofit.report.catalogue import Contents
from myofit.results import names
from myofit.results.comparison import as_cells
from myofit.results.study import StudyResults
from myofit.results.tables import read_table
from myofit.support.locations import CAPTIONS

_PIXELS_PER_INCH = 104  # As shown, where a page-wide figure fills the text's width.


class Report:
    """The report on a folder of results."""

    def __init__(self, results: str | Path | None) -> None:
        if results is None:
            raise ValueError("the notebook's parameter `results` must name the results folder")
        self.folder = Path(results)
        provenance = json.loads((self.folder / "provenance.json").read_text(encoding="utf-8"))
        contents = Contents.of(provenance["config"])
        self._templates = Environment(
            loader=PackageLoader("myofit.report"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.filters |= {
            f.__name__: f
            for f in (names.number, names.percent, names.spread, names.words, names.unit)
        }
        self._templates.globals |= {
            "provenance": provenance,
            "config_yaml": yaml.safe_dump(
                provenance["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
            ),
            "contents": contents,
            "caption": lambda name: (CAPTIONS / f"{name}.rst").read_text(encoding="utf-8"),
            "studies": {n: StudyResults(self.folder / n, s) for n, s in contents.studies.items()},
            "rates": names.RATES,
            "statement": names.statement,
            "as_cells": as_cells,
            "table": lambda stem: read_table(self.folder / f"{stem}.csv"),
            "image": self._image,
        }

    def _image(self, stem: str) -> tuple[str, int]:
        """A figure as a data URI, at half its printed resolution, and the width to show it at."""
        with Image.open(self.folder / f"{stem}.png") as picture:
            inches, smaller = picture.width / picture.info["dpi"][0], BytesIO()
            picture.convert("RGB").reduce(2).save(smaller, "png")
        return f"data:image/png;base64,{base64.b64encode(smaller.getvalue()).decode()}", round(
            inches * _PIXELS_PER_INCH
        )

    def section(self, name: str) -> HTML:
        return HTML(self._templates.get_template(f"{name}.html").render())
