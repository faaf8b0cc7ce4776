"""Running a notebook's code as a plain script, which is much quicker than starting a kernel."""

import contextlib
import io
import re

import matplotlib.pyplot as plt
import nbformat
from bs4 import BeautifulSoup


def code_of(path, **parameters):
    """The source of each code cell, with the parameters put in where papermill puts them."""
    sources = []
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            sources.append(cell.source)
            if "parameters" in cell.metadata.get("tags", []):
                lines = [f"{name} = {value!r}" for name, value in parameters.items()]
                sources.append("\n".join(["from math import inf", *lines]))
    return sources


def run(sources):
    """Run the pieces of code in order. Give their variables, and what they printed."""
    variables, printed = {"__name__": "__main__"}, io.StringIO()
    with plt.rc_context(), contextlib.redirect_stdout(printed):
        for source in sources:
            exec(source, variables)
    plt.close("all")
    return variables, printed.getvalue()


def check_page(page, notebook):
    """Run every block of code on a page, in order, and compare what it prints with the page."""
    article = BeautifulSoup(page.read_bytes(), "html.parser").article
    blocks = [
        pre.get_text() for pre in article.select(".highlight-ipython3 pre, .highlight-python pre")
    ]
    assert {cell.strip() for cell in code_of(notebook)} - {"from math import inf"} <= set(
        map(str.strip, blocks)
    )
    _, printed = run(blocks)
    lines = iter(line.rstrip() for line in printed.splitlines())
    for output in article.select(".cell_output .stream pre"):
        for line in output.get_text().rstrip().splitlines():
            assert line.rstrip() in lines, line  # this uses up the lines, so their order counts

    # Each sentence, table and figure has the numbers that the kernel stored.
    for cell in nbformat.read(page.parent.parent / "notebooks" / notebook.name, 4).cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "flexrework" in output.get("metadata", {}):
                assert data["text/plain"].partition("axes:")[0] in printed
            for number in re.findall(r"\d[\d,]*\.\d+", data.get("text/markdown", "")):
                assert number in printed
