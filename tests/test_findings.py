"""What an author wrote of a result is in the stored outputs, which nbval keeps true."""

import re

import nbformat
import numpy as np
import pytest

from tests.commands import ROOT

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?%?")
# The numbers of equations, tables and years, and the indices and powers in a formula.
NO_RESULT = re.compile(
    r"(Eqs?\.|Figs?\.|Tables?|Sections?)\s+[\d.]+((,|\sand|\sto|–)\s?\d+)*|\(\d{4}\)|[_^]\{?\d|\]\(.*?\)"
)


def computed(notebook):
    """Every number that the page shows. Among a figure's many points, any number would be found."""
    texts = []
    for cell in notebook.cells:
        if cell.cell_type == "code" and "drawing" not in cell.metadata.get("tags", []):
            texts.append(re.sub(r"(?<=\d)_", "", cell.source))
            for output in cell.outputs:
                data = output.get("data", {})
                texts += [output.get("text", ""), data.get("text/markdown", "")]
                if "image/png" not in data:
                    texts.append(data.get("text/plain", "").replace(",", " "))
    return np.array([value_of(text)[0] for text in NUMBER.findall("\n".join(texts))])


def value_of(text):
    """A number as it is written, and half a unit of its last digit."""
    digits = text.replace(",", "").removesuffix("%")
    scale = 0.01 if text.endswith("%") else 1
    return float(digits) * scale, 0.5 * scale * 10.0 ** -len(digits.partition(".")[2])


def unsupported(notebook):
    """The numbers in the findings and the solutions that nothing computed rounds to."""
    numbers, strays = computed(notebook), []
    for cell in notebook.cells:
        is_finding = {"finding", "solution"} & set(cell.metadata.get("tags", []))
        if cell.cell_type == "markdown" and is_finding:
            for text in NUMBER.findall(NO_RESULT.sub("", cell.source.replace("{,}", ","))):
                value, rounding = value_of(text)
                if not (abs(numbers - value) <= rounding * 1.001).any():
                    strays.append(text)
    return strays


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_number_in_a_finding_is_computed(path):
    assert unsupported(nbformat.read(path, 4)) == []


def test_a_number_that_has_gone_stale_is_caught():
    notebook = nbformat.read(ROOT / "notebooks/table_1.ipynb", 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("to 1621.5", "to 1621.6")
    assert unsupported(notebook) == ["1621.6"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_finding_says_whose_plant_it_is_about(path):
    for cell in nbformat.read(path, 4).cells:
        if "finding" in cell.metadata.get("tags", []):
            first_sentence = re.split(r"\.\s+[A-Z]", cell.source)[0]
            assert re.search(r"(paper|workshop|example|chapter)", first_sentence), first_sentence
