"""Staging the book and building it, strictly and with no network."""

import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import yaml

from flexrework.pipeline import RunError, explorer
from flexrework.pipeline.chapters import stage_chapter

# The theme loads its icons twice, as a font and as a 1.5 MB script, and it preloads the font in a
# way that browsers refuse for a page opened from disk. It has no setting for either.
_ICON_EXTRAS = re.compile(rb'<(script|link rel="preload")[^>]*/fontawesome/[^>]*>(</script>)?')


def build(
    root: Path,
    notebooks: Sequence[Path],
    results: Path,
    stage: Path,
    audit: pd.DataFrame,
    claims: pd.DataFrame,
) -> None:
    """Write ``results/html``. A notebook that has not been run shows its stored outputs."""
    skip = shutil.ignore_patterns(".*", "_build")
    shutil.copytree(root / "book", stage, ignore=skip, copy_function=shutil.copyfile)
    shutil.copytree(results, stage, ignore=shutil.ignore_patterns("notebooks"), dirs_exist_ok=True)
    shutil.copyfile(root / "data" / "plants.csv", stage / "plants.csv")
    for notebook in notebooks:
        if (stage / f"{notebook.stem}.md").exists():
            raise RunError(f"the book has a page named {notebook.stem}; rename {notebook.name}")
        executed = results / "notebooks" / notebook.name
        stage_chapter(executed if executed.exists() else notebook, stage)
    explorer.write_assets(stage / "_extra" / "explorer-assets")
    _complete_contents(stage / "_toc.yml", [notebook.stem for notebook in notebooks])
    _add_headline_numbers(stage / "_config.yml", audit, claims)

    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    command += ["build", ".", "--nitpick", "--warningiserror", "--keep-going", "--quiet"]
    run = subprocess.run(command, cwd=stage, capture_output=True, text=True, errors="replace")
    if run.returncode:
        log = re.sub(r"\x1b\[[\d;]*m", "", run.stderr).replace(f"{stage}/", "").splitlines()
        complaints = [line for line in log if re.search("WARNING|ERROR", line)] or log[-20:]
        raise RunError("\n  ".join(["the book did not build:", *complaints]))
    html = Path(shutil.move(stage / "_build" / "html", results / "html"))
    (html / ".nojekyll").touch()  # without it, GitHub Pages drops the _static folder
    for page in html.glob("*.html"):
        page.write_bytes(_ICON_EXTRAS.sub(b"", page.read_bytes()))


def _complete_contents(path: Path, notebooks: list[str]) -> None:
    """Make a chapter of each notebook that the table of contents does not list."""
    contents = yaml.safe_load(path.read_text(encoding="utf-8"))
    listed = {chapter["file"] for part in contents["parts"] for chapter in part["chapters"]}
    if added := [{"file": name} for name in notebooks if name not in listed]:
        contents["parts"].insert(-1, {"caption": "Your experiments", "chapters": added})
    path.write_text(yaml.safe_dump(contents), encoding="utf-8")


def _add_headline_numbers(path: Path, audit: pd.DataFrame, claims: pd.DataFrame) -> None:
    """Let the pages of prose quote the audit, as ``{{ reproduced }}`` and so on."""
    numbers = {
        "printed": len(audit),
        "reproduced": audit["reproduced"].sum(),
        "not_reproduced": (~audit["reproduced"]).sum(),
        "infeasible": audit["exact"].isna().sum(),
        "claims": len(claims),
        "claims_held": claims["holds"].sum(),
    }
    config = yaml.safe_load(path.read_text(encoding="utf-8"))
    config["parse"]["myst_substitutions"] = {name: str(n) for name, n in numbers.items()}
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
