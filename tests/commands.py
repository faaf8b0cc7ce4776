"""Running the product as a user would."""

import subprocess
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "flexrework"]


def flexrework(*arguments, cwd=ROOT, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], cwd=cwd, capture_output=True, encoding="utf-8", **options
    )


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def column(rows, name):
    return [float(row[name] or "nan") for row in rows]


def write_notebook(path, *cells):
    """Each cell is a notebook's cell, or the source of a code cell."""
    cells = [nbformat.v4.new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
