"""The machinery of ``flexrework reproduce``. None of it is public."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class RunError(Exception):
    """A run failed. The message is written for the user."""


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Have a failed write name its file. Python names one only if it cannot be opened."""
    try:
        yield path
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


def skip_needless_work() -> None:
    """Spare this process seconds at its start and at its end.

    Importing nbformat builds a grammar that it never uses: jsonschema loads it if JupyterLab has
    installed it, and does without it otherwise. And on leaving, Python would search every library
    for garbage.
    """
    atexit.register(gc.freeze)
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
