"""Store fresh outputs in a checkout's notebooks: ``python -m flexrework.pipeline.refresh``.

Give the names of notebooks to refresh only those.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from flexrework.pipeline import RunError, skip_iri_checks, sources


def refresh(names: list[str]) -> None:
    """Replace the notebooks only when all of them have run, and the README's figure with them."""
    from flexrework.pipeline.execute import execute_all

    found = sources.find(names)
    with tempfile.TemporaryDirectory() as work:
        for name, cause in execute_all(found.chosen, {}, Path(work)).items():
            raise RunError(f"{name} has no plan: {cause}")
        for name, path in found.chosen.items():
            shutil.copyfile(Path(work, name, "notebooks", path.name), path)
        figure = Path(work, "model", "figures", "areas.png")
        if figure.exists() and found.is_shipped("model"):
            shutil.copyfile(figure, found.root / "book" / "cycle.png")


if __name__ == "__main__":
    skip_iri_checks()
    try:
        refresh(sys.argv[1:])
    except (RunError, ValueError) as error:
        sys.exit(f"refresh: {error}")
