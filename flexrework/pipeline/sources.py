"""Which notebooks a run has: the shipped ones, a study's own, and any that a path names."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from flexrework import checks, study
from flexrework.study import resources


class Sources(NamedTuple):
    """What a run is made from."""

    root: Path  # a checkout, or the package's bundle
    study: Path | None
    notebooks: dict[str, Path]  # every chapter, by name
    chosen: dict[str, Path]  # those to run

    def is_shipped(self, name: str) -> bool:
        """Whether the chapter is the root's own, and not a study's or a named file."""
        return self.notebooks[name].parent == self.root / "notebooks"


def find(only: Sequence[str] = ()) -> Sources:
    """The sources for the folder that the user stands in. ``only`` has names or paths."""
    root, folder = resources.sources(), study.find()
    notebooks = _notebooks_in(root) | (_notebooks_in(folder) if folder else {})
    chosen: dict[str, Path] = {}
    for wanted in only:
        path = _path_of(wanted, notebooks)
        if chosen.setdefault(path.stem, path) != path:
            raise ValueError(f"{chosen[path.stem]} and {path} have the same name; rename one")
    return Sources(root, folder, notebooks | chosen, chosen or notebooks)


def _notebooks_in(folder: Path) -> dict[str, Path]:
    paths = sorted((folder / "notebooks").glob("*.ipynb"))
    return {path.stem: path for path in paths if not path.name.startswith(".")}


def _path_of(wanted: str, notebooks: dict[str, Path]) -> Path:
    has_folder = "/" in wanted or os.sep in wanted
    path = Path(wanted if wanted.endswith(".ipynb") else f"{wanted}.ipynb")
    if (has_folder or wanted.endswith(".ipynb")) and path.is_file():
        return path.parent.resolve() / path.name
    if has_folder:
        raise ValueError(f"there is no file {path}; give a notebook's path, or a chapter's name")
    if path.stem not in notebooks:
        raise ValueError(checks.unknown_name("notebook", path.stem, notebooks))
    return notebooks[path.stem]
