"""One reproduction, from the settings to the published results."""

import json
import platform
import shutil
import sys
import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from flexrework import __version__, checks, paper, resources
from flexrework.paper.tables import surprises
from flexrework.pipeline import RunError, book, results, settings
from flexrework.pipeline.execute import execute_all

_LIBRARIES = "numpy", "pandas", "scipy", "matplotlib", "simpy", "sympy", "papermill", "jupyter-book"


def notebooks_in(root: Path, names: Sequence[str] = ()) -> list[Path]:
    """The named notebooks of a checkout or a bundle, or else every one."""
    paths = sorted((root / "notebooks").glob("*.ipynb"))
    notebooks = {path.stem: path for path in paths if not path.name.startswith(".")}
    for name in set(names) - notebooks.keys():
        raise ValueError(checks.unknown_name("notebook", name, notebooks))
    return [notebooks[name] for name in dict.fromkeys(names or notebooks)]


def reproduce(out: Path, assignments: Sequence[str], only: Sequence[str]) -> str:
    """Run the notebooks, build the book and write the results. Give the summary.

    Raises:
        ValueError: A setting or a notebook's name is wrong. Nothing has run.
        RunError: The run failed. The previous results are as they were.
    """
    root, out = resources.sources(), out.resolve()
    notebooks = notebooks_in(root)
    chosen = notebooks_in(root, [Path(name).name.removesuffix(".ipynb") for name in only])
    parameters = settings.parse(assignments, chosen)
    results.check_free(
        out, ["audit.csv", "html/index.html", *(f"notebooks/{p.name}" for p in chosen)]
    )
    audit, claims = paper.audit(), paper.claims()
    _check_verdicts(audit, claims)

    with tempfile.TemporaryDirectory() as temporary:
        work, new = Path(temporary, "work"), Path(temporary, "results")
        execute_all(chosen, parameters, work)
        records = {
            path.stem: {
                "parameters": settings.defaults(path) | parameters[path.stem],
                "files": results.files_in(work / path.stem),
            }
            for path in chosen
        }
        _gather(new, {name: work / name for name in records}, records)
        # With --only, what the other notebooks wrote before stays.
        previous = results.read_manifest(out)
        earlier = {k: v for k, v in previous["notebooks"].items() if only and k not in records}
        _gather(new, dict.fromkeys(earlier, out), earlier)
        audit.to_csv(new / "audit.csv", index=False, float_format="%.12g", lineterminator="\n")

        print("Building the book", file=sys.stderr, flush=True)
        book.build(root, notebooks, new, Path(temporary, "book"), audit, claims)
        # A carried file keeps its first checksum, so an edit to it is still known as the user's.
        carried = {f: previous["checksums"][f] for v in earlier.values() for f in v["files"]}
        _write_manifest(new, earlier | records, carried)
        kept = results.publish(new, out, leave=carried)

    lines = [
        f"Ran {len(chosen)} of {len(notebooks)} notebooks"
        + (f" with {', '.join(assignments)}." if assignments else "."),
        f"With the paper's parameters, {audit['reproduced'].sum()} of its {len(audit)} printed "
        f"results are reproduced and {(~audit['reproduced']).sum()} are not, as documented.",
        *(f"You had edited a result. Your copy is now {path}" for path in kept),
        f"Results: {out}",
        f"Book: {out / 'html' / 'index.html'}",
    ]
    return "\n".join(lines)


def _check_verdicts(audit: pd.DataFrame, claims: pd.DataFrame) -> None:
    overturned = claims.query("holds != documented").itertuples()
    changed = surprises(audit) + [f"{c.where}: {c.claim} {c.evidence}" for c in overturned]
    if changed:
        raise RunError("\n  ".join(["these verdicts are not the documented ones:", *changed]))


def _gather(new: Path, folders: dict[str, Path], records: dict[str, Any]) -> None:
    """Copy each notebook's files into the new results."""
    for name, folder in folders.items():
        for file in records[name]["files"]:
            if (new / file).exists():
                raise RunError(f"{name} and another notebook both write {file}; change one name=")
            if (folder / file).is_file():
                (new / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(folder / file, new / file)


def _write_manifest(new: Path, records: dict[str, Any], carried: dict[str, str]) -> None:
    versions = {"flexrework": __version__, "python": platform.python_version()}
    manifest = {
        "format": results.FORMAT,
        "versions": versions | {name: version(name) for name in _LIBRARIES},
        "notebooks": dict(sorted(records.items())),
        "checksums": {f: results.checksum(new / f) for f in results.files_in(new)} | carried,
    }
    plain = json.loads(json.dumps(manifest, default=str), parse_constant=str)  # JSON has no inf
    (new / results.MANIFEST).write_text(json.dumps(plain, indent=1) + "\n", encoding="utf-8")
