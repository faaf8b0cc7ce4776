"""One reproduction, from the settings to the published results."""

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flexrework import paper
from flexrework.paper.scenarios import left_at_the_papers
from flexrework.paper.tables import undocumented_verdicts
from flexrework.pipeline import RunError, results, settings, sources
from flexrework.pipeline.execute import execute_all
from flexrework.pipeline.settings import Settings
from flexrework.pipeline.sources import Sources


def reproduce(
    out: Path | None,
    assignments: Sequence[str],
    only: Sequence[str],
    files: Sequence[Path] = (),
    with_book: bool = True,
) -> str:
    """Run the notebooks, build the book and write the results. Give the summary.

    Raises:
        ValueError: A setting or a notebook's name is wrong. Nothing has run.
        RunError: The run failed. The previous results are as they were.
    """
    found = sources.find(only)
    asked = settings.resolve(found, files, assignments)
    out = (out or (found.study or Path()) / "results").resolve()
    for name, values in asked.lists.items():  # so that 1,200 is not taken for two values unseen
        print(_as_read(name, values), file=sys.stderr)
    audit = _checked_audit()

    with results.locked(out), tempfile.TemporaryDirectory() as temporary:
        expected = ["audit.csv", *(f"notebooks/{path.name}" for path in found.chosen.values())]
        results.check_free(out, [*expected, "html/index.html"] if with_book else expected)
        work, new = Path(temporary, "work"), Path(temporary, "results")
        no_plan = execute_all(found.chosen, asked.given, work)
        records = {
            name: {"parameters": asked.whole[name], "files": results.files_in(work / name)}
            for name in found.chosen
        }
        _gather(new, {name: work / name for name in records}, records)
        audit.to_csv(new / "audit.csv", index=False, float_format="%.12g", lineterminator="\n")

        # With --only, what the other notebooks wrote before stays. So does a book, with --no-book.
        previous = results.read_manifest(out)
        earlier = {k: v for k, v in previous["notebooks"].items() if only and k not in records}
        _gather(new, dict.fromkeys(earlier, out), earlier)
        staying = [file for record in earlier.values() for file in record["files"]]
        if with_book:
            from flexrework.pipeline import book

            print("Building the book", file=sys.stderr, flush=True)
            for remark in book.build(found, asked, earlier | records, new, audit):
                print(remark, file=sys.stderr)
        else:
            staying += [file for file in previous["checksums"] if file.startswith("html/")]
        # A carried file keeps its first checksum, so an edit to it is still known as the user's.
        carried = {file: previous["checksums"][file] for file in staying}
        results.write_manifest(new, earlier | records, carried)
        kept = results.publish(new, out, leave=carried)

    lines = [
        *_what_ran(found, asked, [*map(str, files), *assignments]),
        f"With the paper's parameters, {audit['reproduced'].sum()} of its {len(audit)} printed "
        f"results are reproduced and {(~audit['reproduced']).sum()} are not, as documented.",
        *(
            f"{name} stops early, since its plant has no plan: {why}"
            for name, why in no_plan.items()
        ),
        *(f"You had edited a result. Your copy is now {path}" for path in kept),
        f"Results: {out}",
    ]
    if with_book:
        lines.append(f"Book: {out / 'html' / 'index.html'}")
    elif "html/index.html" in carried:
        lines.append("The book there is from an earlier run, and does not show these results.")
    return "\n".join(lines)


def _as_read(name: str, values: list[Any]) -> str:
    shown = [*map(str, values[:12]), *(["…"] if values[12:] else [])]
    count = "1 value" if len(values) == 1 else f"{len(values):,} values"
    return f"{name} was read as {count}: {'; '.join(shown)}"


def _checked_audit() -> pd.DataFrame:
    """The audit, if each of its verdicts and each claim's is the one that the book documents."""
    audit, claims = paper.audit(), paper.claims()
    overturned = claims[claims["holds"] != claims["documented"]].itertuples()
    changed = undocumented_verdicts(audit)
    changed += [f"{claim.where}: {claim.claim} {claim.evidence}" for claim in overturned]
    if changed:
        raise RunError("\n  ".join(["these verdicts are not the documented ones:", *changed]))
    return audit


def _gather(new: Path, folders: dict[str, Path], records: dict[str, Any]) -> None:
    """Copy each notebook's files into the new results."""
    for name, folder in folders.items():
        for file in records[name]["files"]:
            if (new / file).exists():
                raise RunError(f"{name} and another notebook both write {file}; change one name=")
            if (folder / file).is_file():
                (new / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(folder / file, new / file)


def _what_ran(found: Sources, asked: Settings, overrides: list[str]) -> Iterator[str]:
    line = f"Ran {len(found.chosen)} of {len(found.notebooks)} notebooks"
    if found.study:
        line += f" for the study in {found.study}"
    yield f"{line} with {', '.join(overrides)}." if overrides else f"{line}."
    given, plant = asked.of_the_plant, asked.plant
    if found.study and (left := left_at_the_papers(plant)):
        yield (
            f"These inputs still have the paper's values: {', '.join(left).replace('`', '')}. "
            "If they are not yours, change them or leave them blank."
        )
    elif "rework_cost" in given and "rework_cost_slope" not in given:
        yield (
            f"rework_cost_slope keeps the paper's {plant.rework_cost_slope:g}, which adds to "
            "rework_cost; set it to 0 if that is the whole cost of a rework."
        )
