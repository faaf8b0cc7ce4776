"""Our notebooks' outputs and findings hold on a machine whose last bits differ."""

import json
import math
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from tests.another_machine import disturbed
from tests.commands import ROOT, write_notebook

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
#: A change of 0.1% in one input, which moves no digit that the table shows.
CHANGED = """\
import flexrework as fr
from flexrework import notebook as nb
plant = fr.paper.BASE.replace(defect_fraction=0.2)
model = fr.Model(
    lambda Q, p: [fr.Flow("make", 0, Q / p.production_rate, good=Q)], plant, deterioration_rate=0.1
)
lots = model.sweep(setup_cost=[120 * {}])
nb.show_table(lots[["lot_size"]], formats={{"lot_size": ".2g"}}, caption="")"""


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    """What differs there, by notebook."""
    scratch = tmp_path_factory.mktemp("other")
    outputs = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("IPython.get_ipython", object)
        patch.setattr(
            "IPython.display.display",
            lambda forms, metadata, raw: outputs.append(
                nbformat.v4.new_output("display_data", forms, metadata=metadata)
            ),
        )
        exec(CHANGED.format(1), {})
    finding = new_markdown_cell(
        "A setup costs 120.0.", metadata={"tags": ["finding"], "numbers": "lots['setup_cost'][0]"}
    )
    for name, factor in ("same", 1), ("changed", 1.001):
        cell = new_code_cell(CHANGED.format(factor), outputs=outputs)
        write_notebook(scratch / f"{name}.ipynb", cell, finding)
    command = [sys.executable, "-m", "tests.another_machine", *NOTEBOOKS, *scratch.iterdir()]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("name", [path.stem for path in NOTEBOOKS])
def test_a_notebooks_outputs_and_findings_hold(name, said):
    assert not said[name], "\n".join(said[name])


def test_a_thousandth_in_an_input_is_still_seen(said):
    assert said["same"] == []
    assert "row 1 of lot_size" in said["changed"][0]
    assert "('120.0', " in said["changed"][1]


@pytest.mark.parametrize("function", [math.exp, np.log, lambda x: sum([x, 0.1])])
def test_the_last_bits_are_disturbed_and_no_others(function):
    points = np.linspace(1.01, 3, 50).tolist()
    errors = np.array([disturbed(function)(x) / function(x) - 1 for x in points])
    assert np.count_nonzero(errors) > 25
    assert np.abs(errors).max() < 1e-15
