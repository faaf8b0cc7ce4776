"""A study of the reader's own plant: its folder, its settings, and what its book says."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest

from flexrework.cli import main
from flexrework.fields import FIELDS
from tests.commands import ROOT, flexrework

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
