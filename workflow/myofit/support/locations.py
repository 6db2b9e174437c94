"""Where the workflow's own files are: in the checkout, or bundled inside the installed package."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

PACKAGE = Path(__file__).resolve().parents[1]
# The folder of the Snakefile. Only a wheel has a bundle, which is laid out as the checkout is.
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
WORKFLOW = ROOT / "workflow"
NOTEBOOK = WORKFLOW / "notebooks" / "report.ipynb"


@cache
def schema(name: str) -> dict[str, Any]:
    """Return the JSON schema `config` or `records`. Callers share it, and must not change it."""
    text = (WORKFLOW / "schemas" / f"{name}.schema.yaml").read_text(encoding="utf-8")
    fastest_loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # Not every build has the first.
    return yaml.load(text, fastest_loader)
