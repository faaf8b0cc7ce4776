"""Checking ``--set NAME=VALUE`` against the notebooks' parameters, before anything runs."""

import ast
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import papermill

from flexrework import checks
from flexrework.cycle import MODES
from flexrework.notebook.parameters import grid, number, range_of
from flexrework.pipeline import RunError


def declared(notebook: Path) -> dict[str, Any]:
    """A notebook's parameters, as papermill describes them."""
    try:
        return dict(papermill.inspect_notebook(str(notebook)))
    except (ValueError, KeyError, AttributeError) as error:
        raise RunError(
            f"{notebook} is not a Python notebook ({error}); save it from JupyterLab, or remove it"
        ) from None


def defaults(notebook: Path) -> dict[str, Any]:
    """The values that a notebook's parameters have unless they are set."""
    return {name: _default(parameter) for name, parameter in declared(notebook).items()}


def _default(parameter: dict[str, str]) -> Any:
    """A default's value, or its source if it is no literal."""
    try:
        return ast.literal_eval(re.sub(r"""float\(.inf.\)""", "1e999", parameter["default"]))
    except (ValueError, SyntaxError):
        return parameter["default"]


def parse(settings: Sequence[str], notebooks: Sequence[Path]) -> dict[str, dict[str, Any]]:
    """For each notebook by name, the settings that it has a parameter for."""
    parameters = {notebook.stem: declared(notebook) for notebook in notebooks}
    chosen: dict[str, dict[str, Any]] = {name: {} for name in parameters}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise ValueError(f"--set {setting} has no value; write NAME=VALUE")
        owners = [notebook for notebook, known in parameters.items() if name in known]
        if not owners:
            known = {name for names in parameters.values() for name in names}
            raise ValueError(checks.unknown_name("parameter", name, known))
        for notebook in owners:
            if name in chosen[notebook]:
                raise ValueError(f"{name} is set twice; set it once")
            chosen[notebook][name] = _typed(name, text, parameters[notebook][name])
    return chosen


def _typed(name: str, text: str, parameter: dict[str, str]) -> Any:
    """The text as a value of the same kind as the parameter's default."""
    default = _default(parameter)
    if parameter["inferred_type_name"] == "int":
        if not text.replace("_", "").isdecimal():
            raise ValueError(f"{name} is {text!r}; give a whole number, 0 or more")
        return int(text)
    if isinstance(default, bool):
        checks.check_choice(name, text.lower(), ("true", "false"))
        return text.lower() == "true"
    if default == parameter["default"]:
        raise ValueError(
            f"{name} defaults to {default}; make that a literal, so that it can be set"
        )
    if isinstance(default, str):
        if name == "rework":
            checks.check_choice(name, text, MODES)
        return text
    if isinstance(default, list | tuple):
        if default and isinstance(default[0], str):
            return [item.strip("'\" ") for item in text.strip("[]").split(",")]
        return [_whole(value) for value in grid(name, text)]
    return _whole(checks.checked(name, number(name, text), range_of(name)))


def _whole(value: float) -> float:
    """200 stays an int, as it would under ``papermill -p``."""
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
