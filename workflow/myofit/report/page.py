"""Export the executed notebook with nbconvert, as one page that asks nothing of the web."""

from html import escape
from importlib.metadata import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from bs4 import BeautifulSoup
from jinja2 import pass_context
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import InvalidNotebook, IPythonRenderer, MarkdownWithMath
from traitlets.config import Config

from myofit.support.errors import InputError

# The browser itself then refuses whatever a lab's cell might fetch.
_POLICY = "default-src data: blob: 'unsafe-inline' 'unsafe-eval'"
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{style}</style>
</head>
<body><main>{body}</main></body>
</html>
"""
# The tags of cells: left off the page, and left off unless the next code cell shows something.
_HIDDEN, _IF_OUTPUT = "hide", "if-output"
# What a page without the web's scripts can show of an output, the best first.
_FORMATS = [
    *("text/html", "text/markdown", "image/svg+xml", "image/png", "image/jpeg"),
    *("text/latex", "text/plain"),
]


def _mathml(tex: str, display: str) -> str:
    try:
        return convert(tex, display=display)
    except Exception:  # The converter's many errors have no common base.
        return f"<code>{escape(tex)}</code>"


class _Renderer(IPythonRenderer):
    """Formulas become MathML, which browsers set without MathJax."""

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


def _template_folders() -> list[str]:
    """nbconvert looks in this environment alone, but may be borrowed from another."""
    marks = (file for file in files("nbconvert") or () if file.match("templates/basic/conf.json"))
    return [str(Path(mark.locate()).resolve().parents[1]) for mark in marks]


def _on_the_page(cells: list[Any]) -> list[Any]:
    kept = []
    for index, cell in enumerate(cells):
        tags = cell.metadata.get("tags", [])
        following = next((c for c in cells[index + 1 :] if c.cell_type == "code"), None)
        if _HIDDEN not in tags and (_IF_OUTPUT not in tags or (following and following.outputs)):
            kept.append(cell)
    return kept


def _markdown_to_html(source: str, attachments: Any, folder: Path) -> str:
    renderer = _Renderer(
        escape=False,
        attachments=attachments,
        embed_images=True,
        path=str(folder),
        exclude_anchor_links=True,
    )
    return MarkdownWithMath(renderer=renderer).render(source)


def body(executed: str | Path, folder: Path = Path()) -> BeautifulSoup:
    """Markdown and every output, without the code. Pictures in Markdown are taken from `folder`."""

    @pass_context
    def markdown2html(context: Any, source: str) -> str:
        return _markdown_to_html(source, context.get("cell", {}).get("attachments"), folder)

    notebook = nbformat.read(executed, as_version=4)
    notebook.cells = _on_the_page(notebook.cells)
    notebook.metadata.pop("widgets", None)
    exporter = HTMLExporter(
        template_name="basic",
        extra_template_basedirs=_template_folders(),
        extra_template_paths=_template_folders(),
        exclude_input=True,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        filters={"markdown2html": markdown2html},
        config=Config({"NbConvertBase": {"display_data_priority": _FORMATS}}),
    )
    try:
        return BeautifulSoup(exporter.from_notebook_node(notebook)[0], "html.parser")
    except InvalidNotebook as error:
        raise InputError(
            f"the report's notebook has a {error}. Insert that picture again, and run again."
        ) from error


def _contents(page: BeautifulSoup) -> str:
    """A link to every heading of the second and third level, each of which is given its own id."""
    links, taken = [], set()
    for heading in page.find_all(["h2", "h3"]):
        words = heading.get_text().strip()
        name = "-".join(words.split())
        while name in taken:
            name += "-"
        taken.add(name)
        heading["id"] = name
        links.append(
            f'<li class="{heading.name}"><a href="#{quote(name)}">{escape(words)}</a></li>'
        )
    return f'<nav aria-label="Contents"><b>Contents</b><ul>{"".join(links)}</ul></nav>' * bool(
        links
    )


def as_html(executed: str | Path, folder: Path = Path()) -> str:
    page = body(executed, folder)
    contents = BeautifulSoup(_contents(page), "html.parser")
    if page.h1:
        page.h1.insert_after(contents)
    else:
        page.insert(0, contents)
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return _PAGE.format(
        policy=_POLICY,
        title=escape(page.h1.get_text() if page.h1 else "myofit report"),
        style=style,
        body=page,
    )
