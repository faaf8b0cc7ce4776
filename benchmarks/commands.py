"""The two commands, beside the plain ways to do the same work."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.plants import mixed_plants
from benchmarks.solver import MILLION, Row, seconds, solved

ROOT = Path(__file__).parent.parent
# A small parent, since a child's peak memory starts from that of the process that made it.
_WATCH = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def run(*arguments: object) -> tuple[float, int]:
    """The time and the peak memory of ``python -m`` with these arguments."""
    command = [sys.executable, "-c", _WATCH, sys.executable, "-m", *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True)
    return time.perf_counter() - start, int(done.stdout.split()[-1])


def file_ratios() -> Iterator[Row]:
    plants = mixed_plants(2 * MILLION)
    table = pd.DataFrame(plants)[solved(plants).cost > 0][:MILLION]
    table.insert(0, "code", [f"P{index:07}" for index in range(MILLION)])
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "in.csv"), Path(folder, "out.csv")
        measured = []
        for rows in MILLION // 4, MILLION:
            table[:rows].to_csv(source, index=False, float_format="%.6g")
            measured.append(run("flexrework", "solve", source, "-o", out))
        results = pd.read_csv(out)
        (plain,) = seconds(
            lambda: (pd.read_csv(source), results.to_csv(out, index=False)), rounds=1
        )
    (short, little), (long, much) = measured
    work = "`flexrework solve`, a million rows"
    yield (
        f"{work}: time",
        "pandas reading the file and writing that output",
        long / plain,
        "at most 2",
    )
    yield f"{work}: time", "a quarter of the rows", long / short, "about 4"
    yield f"{work}: memory", "a quarter of the rows", much / little, "about 4"


def book_ratios() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        ours, _ = run("flexrework", "reproduce", "--out", Path(folder, "results"))
        notebooks = sorted(ROOT.glob("notebooks/*.ipynb"))
        loop = sum(run("papermill", path, Path(folder, path.name))[0] for path in notebooks)
    yield (
        "`flexrework reproduce`: time",
        "a loop of `papermill`, with no book",
        ours / loop,
        "at most 0.75",
    )
