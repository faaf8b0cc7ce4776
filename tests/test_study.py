"""A study of the reader's own plant: its folder, its settings, and what its book says."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest

import flexrework as fr
from flexrework import notebook as nb
from flexrework import study
from flexrework.cli import main
from flexrework.fields import FIELDS
from flexrework.pipeline import settings, sources
from tests.commands import ROOT, contents, flexrework

PLANTS = {
    "pump": "D=1200 P=1600 k=1500 h=20 f=22 w=25 g=0 c=104 m=8 rework_cost_slope=0 P_R=1000 r=0.05",
    "daily": "D=40 P=150 k=90 h=0.004 c=2 m=0.5 P_R=12 r=0.08 scrap_fraction=0.03 time_unit=day",
    "flawless": "D=50000 P=.inf k=40 h=0.01 c=0.02 w=0.2",
    "infeasible": "D=1200 P=1600 k=1500 h=20 w=25 P_R=100 r=0.3",
}
FOLLOWERS = [
    path.stem
    for path in sorted(ROOT.glob("notebooks/*.ipynb"))
    if "scenario_from" in path.read_text("utf-8")
]


def make_study(folder, plant):
    """A study with the plant's values, and a blank for every other field."""
    assert main(["new", str(folder)]) == 0
    given = dict(pair.split("=") for pair in plant.split())
    blank = [name for name, field in FIELDS.items() if not {name, field.symbol} & given.keys()]
    lines = [f"{name}: {value}" for name, value in (given | dict.fromkeys(blank, "")).items()]
    (folder / "study.yaml").write_text("\n".join(lines), encoding="utf-8")


@pytest.fixture(scope="module")
def run_study(tmp_path_factory):
    runs = {}

    def run_study(name):
        if name not in runs:
            folder = tmp_path_factory.mktemp("studies") / name
            make_study(folder, PLANTS[name])
            options = [] if name in ("pump", "infeasible") else ["--no-book"]
            run = flexrework("reproduce", *options, "--only", "my_question", *FOLLOWERS, cwd=folder)
            assert run.returncode == 0, run.stderr
            runs[name] = folder / "results", run.stdout
        return runs[name]

    return run_study


def outputs(results, name):
    cells = nbformat.read(results / "notebooks" / f"{name}.ipynb", 4).cells
    own = [cell for cell in cells if "solution" not in cell.metadata.get("tags", [])]
    return [output for cell in own for output in cell.get("outputs", [])]


def said(results, name):
    return " ".join(o.get("data", {}).get("text/markdown", "") for o in outputs(results, name))


@pytest.mark.parametrize("plant", PLANTS)
def test_no_chapter_says_nonsense(plant, run_study):
    results, summary = run_study(plant)
    assert ("stops early" in summary) == (plant == "infeasible")
    for name in FOLLOWERS:
        assert not re.search(r"\bnan\b|-0\.0+\b(?!\d)|\binf\b(?!\")", said(results, name)), name
        assert not [o for o in outputs(results, name) if o.get("name") == "stderr"], name
        if name != "simulation":  # its first part is about the paper's plant
            assert not re.search("dollar|year", said(results, name)), name


def test_the_pump(run_study):
    results, _ = run_study("pump")
    assert re.search(
        r"synchronous rework is the cheaper.*128,44[12].*128,67[89]", said(results, "sync_or_async")
    )
    assert {20, 22, 40} <= set(pd.read_csv(results / "figures/sync_or_async.csv")["f"])
    assert "edge of the range, and not an optimum" in said(results, "rework_rate")
    assert "faster rate is 10,000 items per period and the slower is 1,000" in said(
        results, "figures_9_10"
    )
    slow = pd.read_csv(results / "figures/figure_9.csv")
    assert slow["Q2"].isna().equals(0.75 + slow["defect_fraction"] * 1.2 > 1)
    assert 1000 in set(pd.read_csv(results / "figures/figure_7.csv")["rework_rate"])
    inspector = re.search(r"does ([\d,]+) items", said(results, "slow_inspection"))[1]
    assert 1200 < float(inspector.replace(",", "")) < 1600
    assert 1500 in set(pd.read_csv(results / "figures/my_question.csv")["setup_cost"])
    front = (results / "html/index.html").read_text("utf-8")
    assert re.search(r"about your plant.*pump.*demand_rate.*1,200.*4,800", front, re.DOTALL)
    assert "demand_rate=1200" in re.sub(
        "<.*?>", "", (results / "html/scrap.html").read_text("utf-8")
    )


def test_a_plant_counted_by_the_day_with_no_backorders(run_study):
    results, _ = run_study("daily")
    # With f = h, the lot is the classical one for the items that are kept.
    lot = np.sqrt(2 * 90 * 40 / (0.004 * (1 - 40 / (0.97 * 150)))) / 0.97
    assert f"Make lots of {lot:,.0f} items, and plan no backlog" in said(results, "your_plant")
    assert "per day" in said(results, "your_plant")
    assert "the formula and the solver agree" in said(results, "scrap")
    assert "do not cover this plant" in said(results, "closed_forms")
    for name in "table_1", "table_2", "table_3", "figures_7_8", "figures_9_10":
        assert "leaves out this plant's scrap." in said(results, name)


def test_a_plant_with_no_defects(run_study):
    results, _ = run_study("flawless")
    lot = np.sqrt(2 * 40 * 50_000 / 0.01 * (0.01 + 0.2) / 0.2)
    assert f"Make lots of {lot:,.0f} items" in said(results, "your_plant")
    assert "two modes cost the same" in said(results, "sync_or_async")
    for name in "rework_rate", "simulation", "lots_that_differ":
        assert "This plant makes no defectives" in said(results, name)


def test_small_lots_are_told_to_keep_more_slack(tmp_path):
    make_study(tmp_path, "D=18 P=45 k=5200 h=95 f=60 w=1200 g=400 P_R=9 r=0.22")
    run = flexrework("reproduce", "--no-book", "--only", "rework_rate", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    results = tmp_path / "results"
    assert pd.read_csv(results / "figures/slack.csv")["simulated"].is_monotonic_decreasing
    assert "cheapest slack is 20%, the most that we tried" in said(results, "rework_rate")


def test_an_infeasible_plant(run_study):
    results, summary = run_study("infeasible")
    remedy = "it must be at least 1440"  # 0.3 × 1200 / (1 − 1200/1600)
    assert remedy in summary
    for name in "index", "your_plant", "sensitivity", "table_1", "my_question":
        assert remedy in (results / "html" / f"{name}.html").read_text("utf-8"), name
    assert "The price of the wrong lot" not in (results / "html/sensitivity.html").read_text(
        "utf-8"
    )
    assert "has no plan" in said(results, "rework_rate")
    for name in FOLLOWERS:  # even a chapter that stops shows the plant that it stopped at
        assert "rework_rate=100," in said(results, name), name


@pytest.fixture
def folder(tmp_path, monkeypatch):
    assert main(["new", str(tmp_path / "mine")]) == 0
    monkeypatch.chdir(tmp_path / "mine")
    return tmp_path / "mine"


def resolved(*assignments, files=()):
    return settings.resolve(sources.find(), files, assignments)


def test_a_new_study_lists_every_field_and_is_the_papers(folder):
    text = (folder / "study.yaml").read_text("utf-8")
    for name, field in FIELDS.items():
        assert re.search(rf"(?m)^{name}:.*# {field.symbol}", text)
    assert resolved().plant == fr.paper.BASE
    assert resolved().whole["table_2"]["demand_rate"] == 190
    assert "../book" not in (folder / "notebooks/my_question.ipynb").read_text("utf-8")


def test_new_never_overwrites(folder, capsys):
    (folder / "study.yaml").unlink()
    (folder / "notebooks/my_question.ipynb").write_text("mine")
    assert main(["new", str(folder)]) == 2
    assert "my_question.ipynb is there already" in capsys.readouterr().err
    assert contents(folder) == {"notebooks/my_question.ipynb": b"mine"}


def test_set_overrides_a_file_which_overrides_the_study(folder, monkeypatch):
    (folder / "study.yaml").write_text("D: 010\nk: 1\nh: 1e-3\nw:\nsetup_costs:\n  - 1\n  - 2.5\n")
    (folder / "other.yaml").write_text("setup_cost: 2\nP: .inf\nc: 2\n", encoding="utf-16")
    monkeypatch.chdir(folder / "notebooks")
    given = resolved("c=3", files=[folder / "other.yaml"]).given["my_question"]
    assert given == {
        "demand_rate": 10,
        "setup_cost": 2,
        "holding_cost": 0.001,
        "backorder_cost": np.inf,
        "setup_costs": [1, 2.5],
        "production_rate": np.inf,
        "unit_cost": 3,
    }


def test_a_notebook_opened_in_a_study_has_its_plant(folder):
    (folder / study.FILE).write_text("D: 1200\nseed: 3\n")
    namespace = {"demand_rate": 4800, "setup_cost": 120}
    nb.apply_study(namespace)
    assert namespace == {"demand_rate": 1200, "setup_cost": 120}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k: 1\ndemand_rte: 5", "line 2: there is no parameter 'demand_rte'; did you mean"),
        ("D: 4,800", "line 1: demand_rate is '4,800'; give a finite number above 0"),
        ("r: 5", "defect_fraction is 5; give a share"),
        ("h: yes", "holding_cost is 'yes'"),
        ("D:", "demand_rate is blank"),
        ("D: 1\ndemand_rate: 2", "line 2: demand_rate is set twice"),
        ("k: 1\nD:1200\nh: 2", "line 2, cannot be read as YAML"),
        ("- 1", "has no parameters in it"),
        ("rework_rate:", "rework_rate is missing"),
        (
            "scrap_fraction: 0.7",
            "in closed_forms, scrap_fraction is 0.7 and defect_fraction is 0.4",
        ),
    ],
)
@pytest.mark.parametrize("name", ["study.yaml", "other.yaml"])
def test_a_bad_file_is_refused_before_anything_runs(text, message, name, folder, capsys):
    (folder / "other.yaml").touch()
    (folder / name).write_text(text)
    assert main(["reproduce", "-f", "other.yaml"]) == 2
    assert message in capsys.readouterr().err
    assert not (folder / "results").exists()
