"""A progress bar for someone who is watching, which leaves nothing behind."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

#: Seconds of work before the bar appears.
DELAY = 1.0


class _CellOutput:
    """A file for tqdm that shows its last line under a cell. Printed text would be stored."""

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        if line := text.strip():
            if self._handle is None:
                self._handle = display({}, raw=True, display_id=True)
            self._handle.update({"text/plain": line}, raw=True)

    def close(self) -> None:
        if self._handle is not None:
            self._handle.update({}, raw=True)


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], object]]:
    """Gives the function to call with the number of further steps that are done."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel, output = getattr(shell, "kernel", None), _CellOutput()
    if (
        kernel
    ):  # only a front end with a person at it can answer input(); papermill and nbval cannot
        options = {"file": output, "disable": not kernel.get_parent()["content"].get("allow_stdin")}
    else:
        options = {"disable": None}  # tqdm then shows it only in a terminal
    try:
        with tqdm(
            total=total, desc="Solving", leave=False, delay=DELAY, miniters=0, **options
        ) as bar:
            yield bar.update
    finally:
        output.close()
