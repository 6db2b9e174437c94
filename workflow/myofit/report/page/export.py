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
from nbformat import NotebookNode
from traitlets.config import Config

from myofit.support.errors import InputError

# With this Content Security Policy, the browser refuses whatever a lab's cell might fetch.
_POLICY = "default-src data: blob: 'unsafe-inline' 'unsafe-eval'"
# A cell with the first tag is left off the page. One with the second is left off unless the next
# code cell shows something.
_HIDE_TAG = "hide"
_IF_OUTPUT_TAG = "if-output"
# What a page without the web's scripts can show of an output, the best first.
_FORMATS = [
    "text/html",
    "text/markdown",
    "image/svg+xml",
    "image/png",
    "image/jpeg",
    "text/latex",
    "text/plain",
]


def _mathml(tex: str, display: str) -> str:
    """Convert a formula, whose `display` is "inline" or "block". A faulty one is shown as code."""
    try:
        return convert(tex, display=display)
    except Exception:  # The converter's many errors have no common base.
        return f"<code>{escape(tex)}</code>"


class _Renderer(IPythonRenderer):
    """Turns Markdown into HTML, with formulas in MathML, which browsers set without MathJax."""

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


def _template_folders() -> list[str]:
    """Find the folder of nbconvert's templates, from the list of its installed files.

    nbconvert looks for them in the running environment, but may itself come from another.
    """
    installed = files("nbconvert") or ()
    configs = [file for file in installed if file.match("templates/basic/conf.json")]
    return [str(Path(config.locate()).resolve().parents[1]) for config in configs]


def _next_code_has_output(later_cells: list[NotebookNode]) -> bool:
    """Tell whether the first code cell among these shows anything."""
    for cell in later_cells:
        if cell.cell_type == "code":
            return bool(cell.outputs)
    return False


def _on_the_page(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Return the cells that their tags do not keep off the page."""
    kept = []
    for index, cell in enumerate(cells):
        tags = cell.metadata.get("tags", [])
        if _HIDE_TAG in tags:
            continue
        if _IF_OUTPUT_TAG in tags and not _next_code_has_output(cells[index + 1 :]):
            continue
        kept.append(cell)
    return kept


def _markdown_to_html(source: str, attachments: Any, folder: Path) -> str:
    """Convert a cell's Markdown, and embed its pictures from its `attachments` or from `folder`."""
    renderer = _Renderer(
        escape=False,
        attachments=attachments,
        embed_images=True,
        path=str(folder),
        exclude_anchor_links=True,
    )
    return MarkdownWithMath(renderer=renderer).render(source)


def body(executed: str | Path, folder: Path = Path()) -> BeautifulSoup:
    """Return an executed notebook's Markdown and outputs as HTML, without its code.

    Pictures that the Markdown names are taken from `folder`.
    """

    @pass_context
    def markdown2html(context: Any, source: str) -> str:
        """Stand in for nbconvert's filter of this name."""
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
        html, _ = exporter.from_notebook_node(notebook)
    except InvalidNotebook as error:  # It reads "missing attachment: NAME".
        raise InputError(
            f"the report's notebook has a {error}. Insert that picture again, and run again."
        ) from error
    return BeautifulSoup(html, "html.parser")


def _link_headings(page: BeautifulSoup) -> str:
    """Give each heading of the second and third level an id, and return a table of contents."""
    links = []
    taken = set()
    for heading in page.find_all(["h2", "h3"]):
        title = heading.get_text().strip()
        anchor = "-".join(title.split())
        while anchor in taken:
            anchor += "-"
        taken.add(anchor)
        heading["id"] = anchor
        link = f'<a href="#{quote(anchor)}">{escape(title)}</a>'
        links.append(f'<li class="{heading.name}">{link}</li>')
    if not links:
        return ""
    return f'<nav aria-label="Contents"><b>Contents</b><ul>{"".join(links)}</ul></nav>'


def as_html(executed: str | Path, folder: Path = Path()) -> str:
    """Return the whole page: the `body` of an executed notebook, with its contents and style."""
    page = body(executed, folder)
    contents = BeautifulSoup(_link_headings(page), "html.parser")
    if page.h1:
        page.h1.insert_after(contents)
    else:
        page.insert(0, contents)
    frame = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return frame.format(
        policy=_POLICY,
        title=escape(page.h1.get_text() if page.h1 else "myofit report"),
        style=style,
        body=page,
    )
