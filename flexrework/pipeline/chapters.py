"""Turning an executed notebook into a page that reads as prose."""

import base64
import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

_FORMATS = {"png": "PNG", "pdf": "PDF", "csv": "CSV", "tex": "LaTeX"}
#: The tags that fold a cell in the book, with what each folds and what it calls it.
_FOLDS = {
    "parameters": ("hide-input", "the parameters"),
    "imports": ("hide-input", "the imports"),
    "solution": ("hide-cell", "the solution"),
    "hide-input": ("hide-input", "the code"),
}


def stage_chapter(source: Path, stage: Path) -> None:
    """Write the notebook's page into the stage, with the notebook itself as a download."""
    notebook = nbformat.read(source, as_version=4)
    (stage / "downloads").mkdir(exist_ok=True)
    nbformat.write(notebook, stage / "downloads" / source.name)
    cells = []
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = cell.source.replace("](../book/", "](")
        elif cell.cell_type == "code":
            tags = cell.metadata.get("tags", [])
            for tag in _FOLDS.keys() & tags:
                fold, words = _FOLDS[tag]
                cell.metadata.tags = sorted({*tags, fold})
                prompts = {"code_prompt_show": f"Show {words}", "code_prompt_hide": f"Hide {words}"}
                cell.metadata["mystnb"] = prompts
            if "solution" not in tags:
                cells += map(new_markdown_cell, _lift_outputs(cell, source.stem, stage))
    if not any(c.cell_type == "markdown" and re.search("^# ", c.source, re.M) for c in cells):
        cells.insert(0, new_markdown_cell(f"# {source.stem}"))
    link = f"{{download}}`{source.name} <downloads/{source.name}>`"
    cells.append(new_markdown_cell(f"{{.source}}\nEvery result on this page comes from {link}."))
    notebook.cells, notebook.nbformat_minor = cells, 5
    nbformat.write(notebook, stage / source.name)


def _lift_outputs(cell: NotebookNode, notebook: str, stage: Path) -> list[str]:
    """Take the prose, tables and figures from the end of a cell's outputs, as MyST."""
    plain = [i for i, out in enumerate(cell.outputs) if not _is_ours(out)]
    start = plain[-1] + 1 if plain else 0
    outputs, cell.outputs = iter(cell.outputs[start:]), cell.outputs[:start]
    blocks = []
    for output in outputs:
        about = output.metadata.get("flexrework")
        if not about:
            blocks.append(output.data["text/markdown"].replace("](../book/", "]("))
            continue
        stem = f"{about.kind}/{about.name or notebook}"
        if about.kind == "figures":
            (stage / "figures").mkdir(exist_ok=True)
            (stage / f"{stem}.png").write_bytes(base64.b64decode(output.data["image/png"]))
        links = " · ".join(
            f"{{download}}`{label} <{stem}.{ending}>`"
            for ending, label in _FORMATS.items()
            if (stage / f"{stem}.{ending}").exists()
        )
        caption = f"{next(outputs).data['text/markdown']} {links}"
        if about.kind == "figures":
            alt = " ".join(about.alt.split())
            shown = f":::{{image}} {stem}.png\n:alt: {alt}\n:width: 640px\n:align: center\n:::"
        else:
            shown = f'<div class="results" tabindex="0">\n{output.data["text/html"]}\n</div>'
        # Not a figure directive, which would add a number of its own to the paper's.
        blocks.append(f"{shown}\n\n{{.note-below}}\n{caption}")
    return blocks


def _is_ours(output: NotebookNode) -> bool:
    return "flexrework" in output.get("metadata", {}) or "text/markdown" in output.get("data", {})
