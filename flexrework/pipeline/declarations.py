"""Reading a notebook, and the parameters that it declares.

papermill's own inspection goes line by line, and skips a line that has a second equals sign.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat import NotebookNode

from flexrework.pipeline import RunError

_INFINITY = re.compile(r"float\('inf(inity)?'\)|\b(math|np|numpy)\.inf\b", re.IGNORECASE)


class Parameter(NamedTuple):
    """A name that the parameters cell assigns."""

    default: Any  # its value, or its source if that is no literal
    annotation: str = ""
    obstacle: str = ""  # why setting it would not work, with the remedy
    injected: bool = False  # whether the default comes from an earlier run of papermill


def read_notebook(path: Path) -> NotebookNode:
    """The notebook, in the current format and ready for a Python kernel."""
    try:
        notebook = nbformat.v4.upgrade(nbformat.reads(path.read_text("utf-8-sig"), as_version=4))
        language = notebook.metadata.get("kernelspec", {}).get("language", "python")
        if language.lower() != "python":
            raise ValueError(f"its language is {language}")
    except (ValueError, KeyError, AttributeError, TypeError, nbformat.ValidationError) as error:
        raise RunError(
            f"{path} is not a Python notebook ({error}); save it from JupyterLab, or remove it"
        ) from None
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook.metadata.kernelspec = nbformat.from_dict(kernel)
    return NotebookNode(notebook)


def declared(path: Path, own: bool = False) -> dict[str, Parameter]:
    """A notebook's parameters, by name. ``own`` leaves out what an earlier run injected."""
    notebook = read_notebook(path)
    first, *later = _tagged(notebook, "parameters", path) or [[]]
    found = {name: parameter for line in first for name, parameter in _assigned(line)}
    for cell in [] if own else _tagged(notebook, "injected-parameters", path):
        for name, parameter in (pair for line in cell for pair in _assigned(line)):
            annotation = found.get(name, parameter).annotation
            found[name] = parameter._replace(annotation=annotation, injected=True)

    # papermill puts new values after the first cell, so too late for what that cell derives,
    for line in first:
        for name in _names_read(line) & found.keys():
            obstacle = f"its parameters cell has `{ast.unparse(line)}`; move that to the next cell"
            found[name] = found[name]._replace(obstacle=obstacle)
    # and too early for what a later cell assigns.
    for name, parameter in (pair for cell in later for line in cell for pair in _assigned(line)):
        obstacle = "it is in a second cell tagged parameters; move it to the first"
        found[name] = parameter._replace(obstacle=obstacle)
    return found


def keeps_its_variant(path: Path) -> bool:
    """Whether the notebook's last call of ``apply_study`` has ``variant=True``."""
    notebook = read_notebook(path)
    cells = _tagged(notebook, "parameters", path) + _tagged(notebook, "injected-parameters", path)
    lines = [ast.unparse(line) for cell in cells for line in cell]
    calls = [line for line in lines if "apply_study(" in line]
    return bool(calls) and "variant=True" in calls[-1]


def _tagged(notebook: NotebookNode, tag: str, path: Path) -> list[list[ast.stmt]]:
    """The statements of each code cell with that tag, less IPython's magics."""
    cells = [c for c in notebook.cells if tag in c.metadata.get("tags", [])]
    sources = [re.sub(r"(?m)^[%!].*", "", c.source) for c in cells if c.cell_type == "code"]
    try:
        return [ast.parse(source).body for source in sources]
    except SyntaxError as error:
        raise RunError(
            f"{path}: line {error.lineno} of its {tag} cell is not Python ({error.msg}); mend it"
        ) from None


def _assigned(line: ast.stmt) -> Iterator[tuple[str, Parameter]]:
    if isinstance(line, ast.AnnAssign) and line.value:
        yield from _paired(line.target, line.value, ast.unparse(line.annotation))
    elif isinstance(line, ast.Assign):
        for target in line.targets:
            yield from _paired(target, line.value, "")


def _paired(target: ast.expr, value: ast.expr, annotation: str) -> Iterator[tuple[str, Parameter]]:
    if isinstance(target, ast.Name):
        yield target.id, _parameter(value, annotation)
    elif isinstance(target, ast.Tuple):
        values = value.elts if isinstance(value, ast.Tuple) else [value] * len(target.elts)
        for one_target, one_value in zip(target.elts, values, strict=False):
            yield from _paired(one_target, one_value, annotation)


def _parameter(value: ast.expr, annotation: str) -> Parameter:
    source = ast.unparse(value)
    try:
        return Parameter(ast.literal_eval(_INFINITY.sub("1e999", source)), annotation)
    except (ValueError, SyntaxError, TypeError):
        return Parameter(source, annotation, f"it defaults to {source}; make that a literal")


def _names_read(line: ast.stmt) -> set[str]:
    if isinstance(line, ast.FunctionDef):  # it reads them when it is called
        return set()
    names = (node for node in ast.walk(line) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Load)}
