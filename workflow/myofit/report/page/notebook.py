"""Run the report's notebook with papermill, in this environment whatever kernels the user has."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from myofit.support.errors import InputError
from myofit.support.files import whole_file
from myofit.support.locations import NOTEBOOK

# A generous wait for the kernel, since a busy machine or a network disk makes imports slow.
_START_TIMEOUT_S = 300
# In bytes. Unix allows a little over 100 for a socket's path, and Jupyter adds a suffix to ours.
_LONGEST_SOCKET_PATH = 100
# How much of a failed cell's first line a message quotes: enough to find the cell by.
_QUOTED_CHARACTERS = 60
_REMEDY = "Mend it and run again; the fits are kept."


def _kernel_manager(settings_folder: str) -> type[AsyncKernelManager]:
    """Make the class by which papermill starts `kernel.py`, in place of an installed kernel.

    The kernel puts plots into the notebook. It takes its IPython settings from `settings_folder`,
    which is empty and private, and so has none of the user's.
    """
    script = str(Path(__file__).with_name("kernel.py"))
    spec = KernelSpec(
        argv=[sys.executable, "-P", script, "-f", "{connection_file}"],
        language="python",
        env={
            "IPYTHONDIR": settings_folder,
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        },
    )

    # Socket files in a private folder keep other users of the machine out, unlike ports.
    sockets = str(Path(settings_folder, "kernel"))
    connection = {}
    if sys.platform != "win32" and len(sockets.encode()) < _LONGEST_SOCKET_PATH:
        connection = {"transport": "ipc", "ip": sockets}

    class ReportKernelManager(AsyncKernelManager):
        """Starts the kernel of `spec`, whichever kernel is asked for."""

        def __init__(self, **options: Any) -> None:
            super().__init__(**options, **connection)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

    return ReportKernelManager


def _refuse_exit(cells: list[NotebookNode]) -> None:
    """Raise an error if a cell called sys.exit().

    Papermill takes that for success, which would cut the report short without a word.
    """
    for index, cell in enumerate(cells):
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", ())):
            raise papermill.PapermillExecutionError(
                cell_index=index,
                exec_count=0,
                source=cell.source,
                ename="SystemExit",
                evalue="the cells after it would be missing",
                traceback=[],
            )


def _run(notebook: NotebookNode, output: Path, results: str, folder: Path) -> None:
    """Run a notebook in `folder` with its parameter `results`, and store it as `output`."""
    with whole_file(output.absolute()) as partial, TemporaryDirectory() as settings_folder:
        executed = papermill.execute_notebook(
            notebook,
            output_path=None,  # Papermill would take any braces in a path for parameters.
            parameters={"results": results},
            kernel_name="python3",
            language="python",
            kernel_manager_class=_kernel_manager(settings_folder),
            cwd=folder.resolve(),
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=_START_TIMEOUT_S,
        )
        _refuse_exit(executed.cells)
        nbformat.write(executed, partial)


def _read(path: Path) -> NotebookNode:
    """Read a notebook, and give it the metadata that papermill needs."""
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path} is not a valid notebook ({reason}). {_REMEDY}") from error
    # Papermill insists on these, and the stored notebook then names the kernel that ran it.
    notebook.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    notebook.metadata.setdefault("papermill", {"parameters": {}, "environment_variables": {}})
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
    return notebook


def _failure_message(
    path: Path, cells: list[NotebookNode], error: papermill.PapermillExecutionError
) -> str:
    """Say which of a lab's `cells` failed, and why.

    Papermill's index counts the cell that it adds. The number in the lab's own file is that of the
    nearest cell with the same source.
    """
    numbers = [n for n, cell in enumerate(cells, start=1) if cell.source == error.source]
    number = min(numbers, key=lambda n: abs(n - error.cell_index), default=error.cell_index)
    first_line = error.source.strip().partition("\n")[0]
    begins = first_line[:_QUOTED_CHARACTERS]
    reason = " ".join(f"{error.ename}: {error.evalue}".split()).rstrip(".:")
    return f"{path}: cell {number}, which begins `{begins}`, failed with {reason}. {_REMEDY}"


def execute(notebook: str | Path, output: str | Path, results: str | Path | None = None) -> None:
    """Run a report's notebook, and store it with its outputs.

    Parameters
    ----------
    notebook
        Ours, or a lab's. A lab's runs in its own folder, as it does in Jupyter.
    output
        The file to write. Nothing is written if a cell fails.
    results
        The folder to report on, by default the one that `output` is in.

    Raises
    ------
    InputError
        If a lab's notebook is not valid, or one of its cells fails.
    """
    path = Path(notebook)
    output = Path(output)
    results = Path(results or output.parent)
    content = _read(path)
    if path.resolve() == NOTEBOOK:
        # Ours runs inside the results, so that the stored copy can be moved with them.
        _run(content, output, results=".", folder=results)
        return
    cells = list(content.cells)  # As the lab wrote them, before papermill adds one.
    try:
        _run(content, output, results=str(results.resolve()), folder=path.parent)
    except papermill.PapermillExecutionError as error:
        raise InputError(_failure_message(path, cells, error)) from error
    except DeadKernelError as error:
        raise InputError(
            f"{path}: Python ended while it ran a cell, by a crash or for lack of memory. {_REMEDY}"
        ) from error
