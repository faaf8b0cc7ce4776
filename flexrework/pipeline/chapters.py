"""Turning an executed notebook into a page that reads as prose."""

import base64
import re
import shutil
from collections.abc import Iterator, Mapping
from copy import deepcopy
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from flexrework.pipeline import RunError
from flexrework.pipeline.declarations import read_notebook
from flexrework.pipeline.links import Links, link_equations, safe_name
from flexrework.pipeline.tidy import STUDY_LINE
from flexrework.study.units import literal

_FORMATS = {"png": "PNG", "pdf": "PDF", "csv": "CSV", "tex": "LaTeX"}
#: The tags that fold a cell's code in the book, with what the fold calls it.
_FOLDS = {
    "hide-input": "the code",
    "drawing": "the drawing",
    "imports": "the imports",
    "parameters": "the parameters",
    "injected-parameters": "this run's settings",
}
#: The tags that fold whole cells, with their outputs. Neighbours with one tag share a fold.
_WHOLE_FOLDS = {
    "solution": "the solution",
    "plant": "the plant",
    "cells": "every cell",
    "hide-cell": "the cell",
}
_FORMULA = re.compile(r"\$([^$]+)\$")  # in our tables, any other dollar sign is escaped


class Chapter(NamedTuple):
    """What a page is made from."""

    name: str
    page: str  # the name of its file in the book
    source: Path  # the notebook that the user has
    executed: Path  # the notebook with the outputs to show
    is_ours: bool  # written for this book, so that "Eq. 22" means the paper's
    notice: str  # for the top of the page
    footer: str
    has_findings: bool = True  # false if it ran with other inputs than they were written for


def stage_chapter(chapter: Chapter, pages: Mapping[str, str], results: Path, stage: Path) -> None:
    """Write the chapter's page into the stage, with the notebook itself as a download."""
    notebook = read_notebook(chapter.executed)
    links = Links(chapter.source.parent, chapter.page, pages, stage)
    download = _download(chapter.source.name, chapter.executed, "notebooks", stage)
    footer = f"{{.source}}\nEvery result on this page comes from {download}. {chapter.footer}"

    def prose(text: str, attachments: Mapping[str, Mapping[str, str]] | None = None) -> str:
        return cited(links.rewritten(text, attachments or {}))

    def cited(text: str) -> str:
        return link_equations(text) if chapter.is_ours else text

    def staged(cell: NotebookNode) -> Iterator[NotebookNode]:
        if cell.cell_type == "markdown":
            yield new_markdown_cell(prose(cell.source, cell.get("attachments")))
            return
        for part in _split(_folded(cell)) if cell.cell_type == "code" else [cell]:
            if isinstance(part, list):
                for block, text in _as_myst(part, chapter.name, results, stage):
                    yield new_markdown_cell(cited(block) + prose(text))
            else:
                yield part

    cells = []
    for words, group in groupby(_shown_cells(notebook, chapter.has_findings), _whole_fold):
        inside = [part for cell in group for part in staged(cell)]
        if words:
            opening = f'<details class="fold"><summary>Show {words}</summary>'
            inside = [new_markdown_cell(opening), *inside, new_markdown_cell("</details>")]
        cells += inside
    if links.missing:
        raise RunError(
            f"{chapter.source.name} shows {links.missing[0]}, which is not there; add it"
        )

    notebook.cells = [*_titled(cells, chapter), new_markdown_cell(footer)]
    nbformat.write(notebook, stage / f"{chapter.page}.ipynb")


def _tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def _shown_cells(notebook: NotebookNode, has_findings: bool) -> list[NotebookNode]:
    """The cells for the page. A run's settings are left out if the parameters are."""
    left_out = {"remove-cell", "not-run"} | (set() if has_findings else {"finding"})
    if any({"parameters", "remove-cell"} <= set(_tags(cell)) for cell in notebook.cells):
        left_out.add("injected-parameters")
    return [cell for cell in notebook.cells if left_out.isdisjoint(_tags(cell))]


def _whole_fold(cell: NotebookNode) -> str:
    return next((words for tag, words in _WHOLE_FOLDS.items() if tag in _tags(cell)), "")


def _folded(cell: NotebookNode) -> NotebookNode:
    """The code cell, with the tags by which MyST-NB folds its code."""
    tags = set(_tags(cell)) - {"hide-cell"}
    for tag, words in _FOLDS.items():
        if tag in tags:
            tags.add("hide-input")
            prompts = {"code_prompt_show": f"Show {words}", "code_prompt_hide": f"Hide {words}"}
            cell.metadata["mystnb"] = prompts
    if "injected-parameters" in tags:  # code that is copied from the page is to give the page
        cell.source = cell.source.partition(STUDY_LINE)[0]
    cell.metadata.tags = sorted(tags)
    return cell


def _titled(cells: list[NotebookNode], chapter: Chapter) -> list[NotebookNode]:
    """The cells, opening with a title and then the notice. The notebook's name may be the title."""
    texts = [cell for cell in cells if cell.cell_type == "markdown"]
    headed = [cell for cell in texts if re.search(r"(?m)^#+ ", cell.source)]
    title = re.search(r"(?m)^#+ .*", headed[0].source) if headed else None
    notice = f"\n\n:::{{warning}}\n{chapter.notice}\n:::\n" if chapter.notice else ""
    if title and title[0].startswith("# "):
        headed[0].source = headed[0].source.replace(title[0], title[0] + notice, 1)
        return cells
    return [new_markdown_cell(f"# {literal(chapter.name)}{notice}"), *cells]


def _split(cell: NotebookNode) -> Iterator[NotebookNode | list[NotebookNode]]:
    """The code, then in order each run of our own outputs as a list, and each other as a cell."""
    runs = [list(outputs) for _, outputs in groupby(cell.outputs, _is_prose)]
    code = deepcopy(cell)
    code.outputs = runs.pop(0) if runs and not _is_prose(runs[0][0]) else []
    yield code
    for outputs in runs if "remove-output" not in _tags(cell) else []:
        if _is_prose(outputs[0]):
            yield outputs
        else:
            yield new_code_cell(outputs=outputs, metadata={"tags": ["remove-input"]})


def _is_prose(output: NotebookNode) -> bool:
    return "flexrework" in output.get("metadata", {}) or "text/markdown" in output.get("data", {})


def _as_myst(
    outputs: list[NotebookNode], notebook: str, results: Path, stage: Path
) -> Iterator[tuple[str, str]]:
    """Each sentence, table or figure as a block that is finished, and the prose that follows it."""
    remaining = iter(outputs)
    for output in remaining:
        about = output.metadata.get("flexrework")
        if not about:
            yield "", output.data["text/markdown"]
            continue
        name = about.name or notebook
        if about.kind == "figures":
            picture = Path("downloads", "figures", f"{safe_name(name)}.png")
            (stage / picture).parent.mkdir(parents=True, exist_ok=True)
            (stage / picture).write_bytes(base64.b64decode(output.data["image/png"]))
            options = f":alt: {' '.join(about.alt.split())}\n:width: 640px\n:align: center"
            shown = f":::{{image}} {picture.as_posix()}\n{options}\n:::"
            files = {"PNG": stage / picture}
        else:
            shown, files = _table(output.data["text/html"]), {}
        for ending, label in _FORMATS.items():
            if label not in files and (file := results / about.kind / f"{name}.{ending}").exists():
                files[label] = file
        downloads = " · ".join(_download(k, file, about.kind, stage) for k, file in files.items())
        # Not a figure directive, which would add a number of its own to the paper's.
        caption = next(remaining).data["text/markdown"]
        yield f"{shown}\n\n{{.note-below}}\n", f"{caption} {downloads}"


def _table(html: str) -> str:
    html, formulas = _FORMULA.subn(r'<span class="math">\\(\1\\)</span>', html)
    table = f'<div class="results" tabindex="0">\n{html}\n</div>'
    # Sphinx loads MathJax only for a page on which it has seen a formula itself.
    return f"{table}\n\n{{.unseen}}\n$x$" if formulas else table


def _download(label: str, file: Path, kind: str, stage: Path) -> str:
    copy = Path("downloads", kind, safe_name(file.name))
    (stage / copy).parent.mkdir(parents=True, exist_ok=True)
    if file != stage / copy:
        shutil.copyfile(file, stage / copy)
    return f"{{download}}`{safe_name(label)} <{copy.as_posix()}>`"
