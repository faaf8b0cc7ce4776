"""Running notebooks side by side with papermill, and leaving no kernel behind."""

import logging
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

from flexrework.notebook.output import FOLDER
from flexrework.pipeline import RunError

# A notebook with no parameters, and a missing formatter, are worth no warning here.
logging.getLogger("papermill").setLevel(logging.CRITICAL)


def execute_all(
    notebooks: Sequence[Path], parameters: Mapping[str, dict[str, Any]], work: Path
) -> None:
    """Run each notebook. Its executed copy, tables and figures go under ``work/<its name>``."""
    kernels: list[AsyncKernelManager] = []
    with (
        tempfile.TemporaryDirectory() as sockets,
        ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool,
    ):
        jobs = {}
        try:
            for index, path in enumerate(notebooks):
                folder = work / path.stem
                kernel = _kernel_class(kernels, folder, Path(sockets, str(index)))
                job = pool.submit(_execute, path, parameters.get(path.stem, {}), folder, kernel)
                jobs[job] = path.stem
            for done, job in enumerate(as_completed(jobs), start=1):
                job.result()
                print(f"[{done}/{len(jobs)}] {jobs[job]}", file=sys.stderr, flush=True)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            # A kernel may be just starting, so go on until every thread has given up.
            while running := [job for job in jobs if not job.done()]:
                for manager in kernels:
                    if process := getattr(manager.provisioner, "process", None):
                        process.kill()
                wait(running, timeout=0.1)


def _kernel_class(kernels: list[AsyncKernelManager], folder: Path, socket: Path) -> type:
    """A kernel of this interpreter, since a user's own "python3" kernel may lack the package."""
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = KernelSpec(
        argv=[*command, "--HistoryManager.enabled=False"],
        env={FOLDER: str(folder), "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"},
        language="python",
    )

    class Kernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            if os.name == "posix":  # kernels that start together can race for a port
                self.transport, self.ip = "ipc", str(socket)
            kernels.append(self)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

    return Kernel


def _execute(path: Path, parameters: dict[str, Any], folder: Path, kernel: type) -> None:
    try:
        notebook = papermill.execute_notebook(
            str(path),
            None,
            parameters=parameters,
            kernel_name="python3",
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=kernel,
            shutdown_kernel="immediate",
            resources={"metadata": {"path": str(path.parent)}},  # cwd= would move every thread
        )
    except papermill.PapermillExecutionError as error:
        first_line = error.source.strip().partition("\n")[0]
        raise RunError(
            f"{path.name} failed in code cell {error.exec_count} ({first_line}):\n"
            f"  {error.ename}: {error.evalue}"
        ) from None
    except RuntimeError as error:  # the kernel died, or never started
        raise RunError(f"{path.name} failed: {error}") from None
    target = folder / "notebooks" / path.name
    target.parent.mkdir(parents=True)
    nbformat.write(_timeless(notebook), target)


def _timeless(notebook: NotebookNode) -> NotebookNode:
    """The notebook without what changes from one run, or one machine, to the next."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        for key in "papermill", "execution":
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        elif "injected-parameters" in cell.metadata.tags:
            cell.id = "injected-parameters"
        if cell.cell_type == "code":
            cell.outputs = _joined(cell.outputs)
    return notebook


def _joined(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """The outputs with each run of printed text as one. The kernel cuts it up by the clock."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined
