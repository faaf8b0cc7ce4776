"""Running a notebook's code as a plain script, which is much quicker than starting a kernel."""

import contextlib
import io

import matplotlib.pyplot as plt
import nbformat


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
