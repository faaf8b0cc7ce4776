"""A study: the folder that holds a user's plant, its settings, and the advice for it.

``folder`` makes one. ``reading`` turns its file into settings, and ``parameters`` turns those into
values. ``units`` has the words for them, and ``resources`` finds the notebooks that we ship.
"""

from pathlib import Path

FILE = "study.yaml"


def find() -> Path | None:
    """The study that the user stands in, if any."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / FILE).is_file()), None)
