"""Store fresh outputs in a checkout's notebooks: ``python -m flexrework.pipeline.refresh``.

Give the names of notebooks to refresh only those.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from flexrework import resources
from flexrework.pipeline import RunError
from flexrework.pipeline.execute import execute_all
from flexrework.pipeline.reproduce import notebooks_in


def refresh(names: list[str]) -> None:
    """Replace the notebooks only when all of them have run, and the README's figure with them."""
    root = resources.sources()
    chosen = notebooks_in(root, names)
    with tempfile.TemporaryDirectory() as work:
        execute_all(chosen, {}, Path(work))
        for path in chosen:
            shutil.copyfile(Path(work, path.stem, "notebooks", path.name), path)
        for figure in Path(work).glob("model/figures/figure_1.png"):
            shutil.copyfile(figure, root / "book" / "cycle.png")


if __name__ == "__main__":
    try:
        refresh(sys.argv[1:])
    except (RunError, ValueError) as error:
        sys.exit(f"refresh: {error}")
