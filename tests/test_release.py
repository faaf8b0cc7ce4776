"""What was written against a release, or stored by one, still works."""

import inspect
import json
import pickle
import shutil

import numpy as np
import pandas as pd
import papermill
import pytest

import flexrework as fr
from flexrework import notebook, paper
from flexrework.cli import main
from tests.commands import ROOT, contents, flexrework

RELEASED = ROOT / "tests" / "released"
INTERFACE = json.loads((RELEASED / "interface.json").read_text("utf-8"))
MODULES = {module.__name__: module for module in (fr, paper, notebook)}


@pytest.mark.parametrize("name", INTERFACE["calls"])
def test_a_public_call_keeps_its_arguments(name):
    module, _, attribute = name.rpartition(".")
    public, before = getattr(MODULES[module], attribute), INTERFACE["calls"][name]
    if before is None:  # a constant, or a class that users do not call
        assert public is not None
        return
    now = [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(public).parameters.values()
    ]
    assert now[: len(before)] == before
    assert "required" not in [default for _, _, default in now[len(before) :]]


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(INTERFACE["flags"][command]) <= set(capsys.readouterr().out.replace(",", "").split())


@pytest.mark.parametrize("name", INTERFACE["parameters"])
def test_a_notebook_keeps_its_parameters(name):
    now = papermill.inspect_notebook(str(ROOT / "notebooks" / f"{name}.ipynb"))
    assert set(INTERFACE["parameters"][name]) <= set(now)


def test_results_keep_their_columns():
    plan, before = fr.solve(paper.BASE), INTERFACE["columns"]
    assert list(plan.to_frame()) == before["to_frame"]
    assert list(plan.costs) == before["costs"]
    assert list(paper.BASE.to_dict()) == before["to_dict"]
    assert list(fr.sweep(paper.BASE, setup_cost=[1])) == before["sweep"]
    assert list(paper.audit()) == before["audit"]
    assert list(paper.recreate(1)) == before["recreate"]
    assert list(paper.claims())[: len(before["claims"])] == before["claims"]


def test_a_run_writes_the_same_files_with_the_same_columns(reproduction):
    headers = {
        name: (reproduction / name).read_text("utf-8").splitlines()[0]
        for name in INTERFACE["files"]
    }
    assert headers == INTERFACE["files"]


def test_pickled_plans_open_whole():
    stored = pickle.loads((RELEASED / "plans.pickle").read_bytes())
    for plan in stored["one"], stored["many"]:
        again = fr.solve(plan.scenario.replace(), errors="coerce")
        pd.testing.assert_frame_equal(plan.to_frame(), again.to_frame(), rtol=1e-12)
        assert repr(plan) == repr(again)
    assert stored["one"].scenario == paper.BASE
    assert stored["many"].status[0] == "rework cannot keep up"
    run = fr.simulate(stored["one"], cycles=4, seed=1)
    assert run.costs == pytest.approx(stored["simulation"].costs, rel=1e-9)
    np.testing.assert_allclose(run.confidence_interval, stored["simulation"].confidence_interval)


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        (ROOT / "data" / "plants.csv", [], "solved.csv"),
        (RELEASED / "solved.csv", [], "solved.csv"),
        (RELEASED / "solved.xlsx", [], "solved.csv"),
        (
            ROOT / "data" / "plants.csv",
            ["--rework", "best", "--max-rework-rate", "40000"],
            "solved_best.csv",
        ),
    ],
)
def test_a_solved_file_opens_and_is_written_the_same(source, options, expected, tmp_path):
    assert main(["solve", str(source), *options, "-o", str(tmp_path / "out.csv")]) == 0
    if options:  # the cost is flat at the best rate, so rounding moves the rate's last digits
        now, before = pd.read_csv(tmp_path / "out.csv"), pd.read_csv(RELEASED / expected)
        pd.testing.assert_frame_equal(now, before, rtol=1e-6)
    else:
        assert (tmp_path / "out.csv").read_bytes() == (RELEASED / expected).read_bytes()


def test_a_results_folder_opens_and_a_copy_of_the_template_runs(checkout):
    out = shutil.copytree(RELEASED / "results", checkout / "results")
    shutil.copy(RELEASED / "template.ipynb", checkout / "notebooks" / "mine.ipynb")
    run = flexrework("reproduce", "--only", "mine", "--set", "holding_cost=1", cwd=checkout)
    assert run.returncode == 0, run.stderr
    before, after = contents(RELEASED / "results"), contents(out)
    for name in "notebooks/table_1.ipynb", "tables/table_1.csv", "tables/table_1.tex":
        assert after[name] == before[name]
    records = json.loads(after["manifest.json"])["notebooks"]
    assert records["table_1"]["parameters"]["setup_cost"] == 200
    assert b"is 200, not 120" in after["html/table_1.html"]
    plant = paper.BASE.replace(defect_fraction=0.2, holding_cost=1, setup_cost=15)
    lots = pd.read_csv(out / "figures" / "mine.csv")["lot_size"]
    assert lots[0] == pytest.approx(fr.solve(plant).lot_size)
