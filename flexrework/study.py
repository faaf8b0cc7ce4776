"""A study folder: making one, finding one, and reading a file of parameters."""

import math
from pathlib import Path
from typing import NamedTuple

import yaml

from flexrework import resources
from flexrework.fields import FIELDS, FOLLOW_HOLDING_COST

FILE = "study.yaml"
_OPENING = """\
# A flexrework study (format 1). Put your plant's numbers here, then run: flexrework reproduce
#
# These values are the paper's. Write numbers plainly, as 24000 or 0.05, in one unit of time.
# A blank takes the neutral value: no defects, no cost, no backorders, instant inspection.
# If you delete a line, each chapter keeps its own value. Any chapter's parameter may be added.

time_unit:    # the period that your rates are counted in, such as year or day
currency:     # such as dollars or euros

"""
_REMARKS = {
    "rework_rate": "needed if there are defects",
    "backorder_cost": ".inf forbids backorders",
    "inspection_rate": ".inf is instant",
} | dict.fromkeys(FOLLOW_HOLDING_COST, "blank is the same as h")


class Setting(NamedTuple):
    """A parameter as the user wrote it."""

    name: str
    text: str | None  # None if it was left blank
    place: str = ""  # such as "study.yaml, line 3: ", to open a message with


def find() -> Path | None:
    """The study that the user stands in, if any."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / FILE).is_file()), None)


def create(folder: Path) -> list[Path]:
    """Write a new study's files, and give their paths. Nothing is overwritten."""
    template = resources.shipped() / "notebooks" / "template.ipynb"
    files = {
        folder / FILE: _first_text().encode(),
        folder / "notebooks" / "my_question.ipynb": template.read_bytes(),
    }
    for path in files:
        for taken in path, *path.parents:
            if taken.is_file() or (taken == path and (path.is_dir() or path.is_symlink())):
                raise ValueError(f"{taken} is there already; choose another folder, or move it")
    (folder / "notebooks").mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        with path.open("xb") as file:
            file.write(content)
    return list(files)


def _first_text() -> str:
    from flexrework.paper.scenarios import BASE  # a command that needs no pandas starts sooner

    lines = []
    for name, field in FIELDS.items():
        value = getattr(BASE, name)
        text = ".inf" if value == math.inf else f"{value:g}"
        if name == "uninspected_holding_cost":  # the paper has none
            text = ""
        meaning = field.meaning.format(per="per period", period="a period")
        comment = f"{field.symbol}: {meaning}" if field.symbol else meaning
        if name in _REMARKS:
            comment += f"; {_REMARKS[name]}"
        lines.append(f"{f'{name}: {text}':30} # {comment}\n")
    return _OPENING + "".join(lines)


def read(path: Path) -> list[Setting]:
    """A YAML file's parameters, as text, since YAML itself would read 010 as 8 and 1:30 as 90."""
    remedy = "write a parameter on each line as name: value, with a space, and save it as UTF-8"
    try:
        document = yaml.compose(path.read_bytes(), yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "context_mark", None) or getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}," if mark else ""
        raise ValueError(f"{path}{line} cannot be read as YAML; {remedy}") from None
    if document is None:
        return []
    if not isinstance(document, yaml.MappingNode):
        raise ValueError(f"{path} has no parameters in it; {remedy}")
    return [
        Setting(str(key.value), _text(value), f"{path}, line {key.start_mark.line + 1}: ")
        for key, value in document.value
    ]


def _text(node: yaml.Node) -> str | None:
    if isinstance(node, yaml.CollectionNode):
        node.flow_style = True  # as it would be written after --set
        return str(yaml.serialize(node, width=10**9, allow_unicode=True)).strip()
    return None if node.tag.endswith(":null") else str(node.value)
