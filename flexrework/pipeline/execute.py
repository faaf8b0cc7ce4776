"""Running notebooks side by side with papermill."""

import logging
import os
import sys
import tempfile
import time
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbformat import NotebookNode

from flexrework.pipeline import RunError
from flexrework.pipeline.declarations import read_notebook
from flexrework.pipeline.kernels import Kernels
from flexrework.pipeline.tidy import cut_short, follow_the_study, without_run_details

#: Seconds with no notebook finishing, after which the user is told what is still running.
PATIENCE = 15.0
_AT_ONCE = min((os.cpu_count() or 1) + 1, 8)  # one more than the cores, since a new kernel idles
# A notebook with no parameters, and a missing formatter, are worth no warning here.
logging.getLogger("papermill").setLevel(logging.CRITICAL)


class Job:
    """One notebook's run. Its executed copy, tables and figures go in a folder of its own."""

    def __init__(self, path: Path, parameters: dict[str, Any], folder: Path) -> None:
        self.path, self.parameters, self.folder = path, parameters, folder
        self.no_plan = ""  # why the chapter stopped early, if its plant is infeasible
        self.undrawn: set[str] = set()  # the characters that its figures' font lacks
        self._notebook = NotebookNode()  # the one that papermill is filling in
        self._place, self._since = "its kernel's start", time.monotonic()

    def run(self, manager_class: type) -> None:
        """Execute the notebook, and write it."""
        self._since = time.monotonic()
        try:
            papermill.execute_notebook(
                read_notebook(self.path),  # given a path, papermill would fill in its {braces}
                None,
                parameters=self.parameters,
                kernel_name="python3",
                progress_bar=False,
                request_save_on_cell_execute=False,
                kernel_manager_class=manager_class,
                shutdown_kernel="immediate",
                resources={"metadata": {"path": str(self.path.parent)}},  # cwd= moves every thread
                on_notebook_start=self._keep,
                on_cell_execute=self._note,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename != "InfeasibleError":
                raise self._failure(f"{error.ename}: {error.evalue}") from None
            self.no_plan = error.evalue
            cut_short(self._notebook, self.no_plan)
        except RuntimeError as error:  # the kernel died, or never started
            raise self._failure(str(error)) from None
        outputs = [output for cell in self._notebook.cells for output in cell.get("outputs", [])]
        for output in outputs:
            self.undrawn.update(output.get("metadata", {}).get("flexrework", {}).get("missing", ""))
        if any(output.get("ename") == "SystemExit" for output in outputs):  # papermill allows it
            raise self._failure("it calls sys.exit, which skips the later cells; remove the call")
        target = self.folder / "notebooks" / self.path.name
        target.parent.mkdir(parents=True)
        follow_the_study(self._notebook)
        nbformat.write(without_run_details(self._notebook), target)

    def progress(self) -> str:
        """Where the notebook is, and since when."""
        return f"{self.path.stem}, for {time.monotonic() - self._since:.0f} s in {self._place}"

    def _keep(self, notebook: NotebookNode) -> None:
        self._notebook = notebook

    def _note(self, cell: NotebookNode, cell_index: int) -> None:
        so_far = self._notebook.cells[: cell_index + 1]
        code = [c for c in so_far if c.cell_type == "code"]
        own = [c for c in code if "injected-parameters" not in c.metadata.get("tags", [])]
        first_line = cell.source.strip().partition("\n")[0]
        self._place, self._since = f"code cell {len(own)} ({first_line})", time.monotonic()

    def _failure(self, cause: str) -> RunError:
        return RunError(f"{self.path.name} failed in {self._place}:\n  {cause}")


def execute_all(
    notebooks: Mapping[str, Path], parameters: Mapping[str, dict[str, Any]], work: Path
) -> dict[str, str]:
    """Run each notebook, into ``work/<its name>``. Give the cause for each that has no plan."""
    jobs = {
        name: Job(path, parameters.get(name, {}), work / name) for name, path in notebooks.items()
    }
    with (
        tempfile.TemporaryDirectory() as scratch,
        ThreadPoolExecutor(_AT_ONCE) as pool,
    ):
        kernels = Kernels(Path(scratch))
        futures = {}
        try:
            for number, job in enumerate(jobs.values()):
                futures[pool.submit(job.run, kernels.manager_class(number, job.folder))] = job
            _watch(futures)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            # A kernel may be just starting, so go on until every thread has given up.
            while running := [future for future in futures if not future.done()]:
                kernels.kill()
                wait(running, timeout=0.1)
    if undrawn := {character for job in jobs.values() for character in job.undrawn}:
        from flexrework.notebook.lettering import about_missing

        print(about_missing("".join(sorted(undrawn))), file=sys.stderr)
    return {name: job.no_plan for name, job in jobs.items() if job.no_plan}


def _watch(futures: Mapping[Future[None], Job]) -> None:
    """Report each notebook as it ends, and what is still running when none has for a while."""
    waiting = set(futures)
    while waiting:
        done, _ = wait(waiting, PATIENCE, FIRST_COMPLETED)
        for future in done:
            future.result()
            waiting.remove(future)
            count = f"[{len(futures) - len(waiting)}/{len(futures)}]"
            print(count, futures[future].path.stem, file=sys.stderr, flush=True)
        if not done:
            running = "; ".join(job.progress() for f, job in futures.items() if f.running())
            print(f"still running: {running}. Ctrl-C stops the run.", file=sys.stderr, flush=True)
