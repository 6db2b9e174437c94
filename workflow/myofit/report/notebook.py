"""Execute the report's notebook, and turn it into one HTML file that needs no network."""

from pathlib import Path

from myofit.support.files import whole_file

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>myofit report</title>
<style>{style}</style>
</head>
<body>{body}</body>
</html>
"""


def execute(notebook: str | Path, output: str | Path) -> None:
    """Report on the folder that `output` is in."""
    import papermill

    with whole_file(output) as partial:
        papermill.execute_notebook(
            notebook,
            partial,
            parameters={"results": "."},
            cwd=partial.parent.resolve(),
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=300,
        )


def as_html(executed: str | Path) -> str:
    """The cells' outputs alone, with no script and nothing from the web."""
    import nbformat

    outputs = (o for cell in nbformat.read(executed, 4).cells for o in cell.get("outputs", []))
    body = "\n".join(output.get("data", {}).get("text/html", "") for output in outputs)
    style = (Path(__file__).parent / "templates" / "style.css").read_text(encoding="utf-8")
    return _PAGE.format(style=style, body=body)
