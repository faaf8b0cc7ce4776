"""Running the product as a user would."""

import io
import os
import re
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import nbformat
import yaml
from bs4 import BeautifulSoup

from flexrework._app.cli import main

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "flexrework"]
#: The pages to which a build adds links of its own.
ALWAYS_LINKED = "experiment", "explorer", "the_paper", "your_plant"
NOT_ON_GITHUB = {name: value for name, value in os.environ.items() if "GITHUB_" not in name}


def flexrework_process(*arguments, cwd=ROOT, **options):
    """The command in a process of its own. Its output includes what the kernels write."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], cwd=cwd, capture_output=True, encoding="utf-8", **options
    )


def flexrework(*arguments, cwd=ROOT, env=os.environ):
    """The command in this process, which has loaded the libraries already."""
    with (
        chdir(cwd),
        mock.patch.dict(os.environ, dict(env), clear=True),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as error,
    ):
        status = main([*map(str, arguments)])
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), error.getvalue())


def nbval(folder, *arguments, **options):
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "notebooks"]
    return subprocess.run(
        [*command, *arguments], cwd=folder, capture_output=True, encoding="utf-8", **options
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


def shorten_the_book(checkout, *kept):
    """Keep these pages and the top of the front page, so that a build is quick.

    Of a page that they link to, only the headings are left. The other pages are removed.
    """
    front = checkout / "book/index.md"
    front.write_text(front.read_text("utf-8").partition("## What to read")[0], encoding="utf-8")
    pages = {p.stem: p for p in [*checkout.glob("book/*.md"), *checkout.glob("notebooks/*.ipynb")]}
    whole = {name: pages.pop(name).read_text("utf-8") for name in {*kept, "index", "bibliography"}}
    linked = {*re.findall(r"(\w+)\.(?:md|ipynb)", "".join(whole.values())), *ALWAYS_LINKED}
    for name, path in pages.items():
        if name not in linked:
            path.unlink()
        elif path.suffix == ".md":
            headings = re.findall(r"(?m)^#+ .*", path.read_text("utf-8"))
            path.write_text("\n\n".join(headings), encoding="utf-8")
        else:
            write_notebook(path, nbformat.v4.new_markdown_cell(f"# {name}"))
    contents = yaml.safe_load((toc := checkout / "book/_toc.yml").read_bytes())
    for part in contents["parts"]:
        part["chapters"] = [one for one in part["chapters"] if one["file"] in {*linked, *whole}]
    contents["parts"] = [part for part in contents["parts"] if part["chapters"]]
    toc.write_text(yaml.safe_dump(contents), encoding="utf-8")


def text_of(page):
    return BeautifulSoup(page.read_bytes(), "html.parser").article.get_text()


def parameters(source, tag="parameters"):
    return nbformat.v4.new_code_cell(source, metadata={"tags": [tag]})
