"""Making an executed notebook fit to keep."""

import re

from nbformat import NotebookNode
from nbformat.v4 import new_output

from flexrework.fields import FIELDS

#: What goes before the call that ends a run's own settings.
STUDY_LINE = "\n# In a study, study.yaml replaces the values above.\n"


def without_run_details(notebook: NotebookNode) -> NotebookNode:
    """The notebook without what changes from one run, or one machine, to the next."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        for key in "papermill", "execution":
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        elif "injected-parameters" in cell.metadata.tags:
            cell.id = "injected-parameters"
        if cell.cell_type == "code":
            cell.outputs = _joined(cell.outputs)
    return notebook


def follow_the_study(notebook: NotebookNode) -> None:
    """Read ``study.yaml`` again after a run's settings, or a download would keep stale ones."""
    cells = {tag: cell for cell in notebook.cells[::-1] for tag in cell.metadata.get("tags", [])}
    if not cells.keys() >= {"parameters", "injected-parameters"}:
        return
    injected = cells["injected-parameters"]
    if call := re.search(r"(?m)^[\w.]*apply_study\(.*\)(?=\s*(#|$))", cells["parameters"].source):
        sets_the_plant = FIELDS.keys() & re.findall(r"(?m)^(\w+) =", injected.source)
        line = call[0].replace(", variant=True", "") if sets_the_plant else call[0]
        injected.source += STUDY_LINE + line


def _joined(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """The outputs with each run of printed text as one. The kernel cuts it up by the clock."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def cut_short(notebook: NotebookNode, cause: str) -> None:
    """Put the cause in place of an ``InfeasibleError``, and mark the cells that did not run."""
    banner = "papermill-error-cell-tag"
    notebook.cells = [c for c in notebook.cells if banner not in c.metadata.get("tags", [])]
    message = f"**This chapter stops here, because its plant has no plan:** {cause}."
    stopped = False
    for cell in notebook.cells:
        if stopped:
            cell.metadata.tags = [*cell.metadata.get("tags", []), "not-run"]
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
        elif cell.get("outputs") and cell.outputs[-1].get("ename") == "InfeasibleError":
            cell.outputs[-1] = new_output("display_data", {"text/markdown": message})
            stopped = True
