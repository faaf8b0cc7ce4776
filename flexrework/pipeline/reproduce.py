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

from flexrework import __version__, checks, paper, resources
from flexrework.paper.tables import surprises
from flexrework.pipeline import RunError, book, results, settings
from flexrework.pipeline.execute import execute_all

_LIBRARIES = "numpy", "pandas", "scipy", "matplotlib", "simpy", "sympy", "papermill", "jupyter-book"


def notebooks_in(root: Path) -> list[Path]:
    """Every notebook of a checkout or a bundle."""
    return sorted(p for p in (root / "notebooks").glob("*.ipynb") if not p.name.startswith("."))


def reproduce(out: Path, assignments: Sequence[str], only: Sequence[str]) -> str:
    """Run the notebooks, build the book and write the results. Give the summary.

    Raises:
        ValueError: A setting or a notebook's name is wrong. Nothing has run.
        RunError: The run failed. The previous results are as they were.
    """
    root, out = resources.sources(), out.resolve()
    notebooks = {path.stem: path for path in notebooks_in(root)}
    names = list(dict.fromkeys(Path(name).name.removesuffix(".ipynb") for name in only))
    for name in set(names) - notebooks.keys():
        raise ValueError(checks.unknown_name("notebook", name, notebooks))
    chosen = [notebooks[name] for name in names or notebooks]
    parameters = settings.parse(assignments, chosen)
    results.check_free(
        out, ["audit.csv", "html/index.html", *(f"notebooks/{p.name}" for p in chosen)]
    )
    _check_verdicts()

    with tempfile.TemporaryDirectory() as temporary:
        work, new = Path(temporary, "work"), Path(temporary, "results")
        execute_all(chosen, parameters, work)
        records = {
            name: {
                "parameters": settings.defaults(notebooks[name]) | values,
                "files": results.files_in(work / name),
            }
            for name, values in parameters.items()
        }
        _gather(new, {name: work / name for name in records}, records)
        # With --only, what the other notebooks wrote before stays.
        previous = results.read_manifest(out)
        earlier = {k: v for k, v in previous["notebooks"].items() if only and k not in records}
        _gather(new, dict.fromkeys(earlier, out), earlier)
        audit = paper.audit()
        audit.to_csv(new / "audit.csv", index=False, float_format="%.12g", lineterminator="\n")

        print("Building the book", file=sys.stderr, flush=True)
        book.build(root, list(notebooks.values()), new, Path(temporary, "book"))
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


def _check_verdicts() -> None:
    claims = paper.claims().query("holds != documented")
    changed = surprises() + [f"{c.where}: {c.claim} {c.evidence}" for c in claims.itertuples()]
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
