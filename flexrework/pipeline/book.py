"""Staging the book and building it, strictly and with no network."""

import html
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from flexrework.fields import FIELDS
from flexrework.pipeline import RunError, assets, explorer, notices, repository
from flexrework.pipeline.chapters import Chapter, stage_chapter
from flexrework.pipeline.declarations import declared
from flexrework.pipeline.links import link_equations, safe_name
from flexrework.pipeline.repository import Repository
from flexrework.pipeline.results import as_stored
from flexrework.pipeline.settings import Settings
from flexrework.pipeline.sources import Sources
from flexrework.study import resources

_SPHINX_PAGES = {"search", "genindex", "py-modindex"}
_JUPYTER_BOOK = (
    "import gc; gc.set_threshold(100_000); "  # Sphinx keeps what it makes, so collect it seldom
    "from flexrework.pipeline import skip_iri_checks; skip_iri_checks(); "
    "from jupyter_book.cli.main import main; main()"
)
# On a page of the user's, only a warning that something is missing fails the build.
_MISSING = re.compile(r"not found|not readable|xref_missing|unknown document", re.IGNORECASE)


def build(
    sources: Sources,
    settings: Settings,
    records: Mapping[str, Any],
    results: Path,
    audit: pd.DataFrame,
) -> list[str]:
    """Write ``results/html``, and give Sphinx's remarks on the user's own pages.

    A notebook that has not been run shows its stored outputs.
    """
    stage = results.with_name("book")
    skip = shutil.ignore_patterns(".*", "_build")
    shutil.copytree(sources.root / "book", stage, ignore=skip, copy_function=shutil.copyfile)
    for folder in stage, *filter(Path.is_dir, stage.rglob("*")):
        folder.chmod(0o755)  # an installed package may be read-only
    shutil.copyfile(sources.root / "data" / "plants.csv", stage / "plants.csv")

    pages = _page_names(sources, stage)
    listed = _complete_contents(stage / "_toc.yml", pages)
    home = _repository_of(sources)
    chapters = list(_chapters(sources, settings, records, results, pages, listed, home))
    for chapter in chapters:
        stage_chapter(chapter, pages, results, stage)
    explorer.write_data(settings, stage / "_extra" / "explorer-assets")
    computed = {
        "your_plant": notices.your_plant(sources, settings),
        "whose_plant": notices.whose_plant(sources, settings),
        "not_reproduced": str((~audit["reproduced"]).sum()),
    }
    _fill_in_pages(stage, computed)
    if home:
        _link_to(home, stage / "_config.yml")

    remarks = _run_sphinx(stage, [chapter for chapter in chapters if not chapter.is_ours])
    assets.finish(Path(shutil.move(stage / "_build" / "html", results / "html")))
    return remarks


def _page_names(sources: Sources, stage: Path) -> dict[str, str]:
    """A name for each notebook's page, which no other page has."""
    taken = _SPHINX_PAGES | {page.stem for page in stage.glob("*.md")}
    pages = {}
    for name in sorted(sources.notebooks, key=lambda name: not sources.is_shipped(name)):
        page = safe_name(name).replace(".", "_")
        while page.lower() in taken:
            page += "_notebook"
        taken.add(page.lower())
        pages[name] = page
    return pages


def _complete_contents(path: Path, pages: Mapping[str, str]) -> set[str]:
    """Make a chapter of each page that the contents do not list. Give those that they did."""
    contents = yaml.safe_load(path.read_text(encoding="utf-8"))
    listed = {chapter["file"] for part in contents["parts"] for chapter in part["chapters"]}
    if added := [{"file": page} for page in pages.values() if page not in listed]:
        contents["parts"].insert(-1, {"caption": "Your experiments", "chapters": added})
    path.write_text(yaml.safe_dump(contents), encoding="utf-8")
    return listed


def _repository_of(sources: Sources) -> Repository | None:
    if sources.study:
        return repository.find(sources.study)
    return repository.find(sources.root) if resources.is_checkout(sources.root) else None


def _chapters(
    sources: Sources,
    settings: Settings,
    records: Mapping[str, Any],
    results: Path,
    pages: Mapping[str, str],
    listed: set[str],
    home: Repository | None,
) -> Iterator[Chapter]:
    for name, source in sources.notebooks.items():
        executed = results / "notebooks" / source.name
        record = records.get(name) if executed.exists() else None
        footer = _settable(settings.whole[name])
        # A study's repository holds neither the shipped notebooks nor an environment.
        if home and not sources.study and sources.is_shipped(name):
            footer += f" [Launch it on Binder]({home.on_binder(f'notebooks/{source.name}')})."
        yield Chapter(
            name,
            pages[name],
            source,
            executed if record else source,
            is_ours=sources.is_shipped(name) and pages[name] in listed,
            notice=notices.if_outdated(name, settings, record),
            footer=footer,
            has_findings=not record or _ran_with_its_defaults(source, record),
        )


def _ran_with_its_defaults(notebook: Path, record: Mapping[str, Any]) -> bool:
    """Whether a run had the inputs for which the notebook's findings were written."""
    defaults = as_stored({name: p.default for name, p in declared(notebook, own=True).items()})
    return all(defaults.get(name) == v for name, v in as_stored(record["parameters"]).items())


def _settable(parameters: Mapping[str, Any]) -> str:
    names = [f"`{name}`" for name in parameters]
    if parameters.keys() >= FIELDS.keys():
        others = parameters.keys() - {*FIELDS, "time_unit", "currency"}
        names = [*(f"`{name}`" for name in parameters if name in others), "the plant's inputs"]
    if len(names) > 1:
        names[-2:] = [" and ".join(names[-2:])]
    return f"You can [set](experiment.md) {', '.join(names)}." if names else ""


def _fill_in_pages(stage: Path, values: Mapping[str, str]) -> None:
    """Let the pages of prose quote what is computed, as ``{{ whose_plant }}`` does."""
    for page in stage.glob("*.md"):
        text = link_equations(page.read_text(encoding="utf-8"))
        for name, value in values.items():
            text = text.replace(f"{{{{ {name} }}}}", value)
        page.write_text(text, encoding="utf-8")


def _link_to(home: Repository, path: Path) -> None:
    config = yaml.safe_load(path.read_text(encoding="utf-8"))
    link = f'<a href="{html.escape(home.address)}">{html.escape(home.path)}</a>'
    options = config["sphinx"]["config"]["html_theme_options"]
    options["extra_footer"] = f"<p>The sources of this book are in {link}.</p>"
    path.write_text(yaml.safe_dump(config), encoding="utf-8")


def _run_sphinx(stage: Path, users: list[Chapter]) -> list[str]:
    command = [sys.executable, "-X", "utf8", "-c", _JUPYTER_BOOK]
    command += ["build", ".", "--nitpick", "--quiet"]
    run = subprocess.run(
        command, cwd=stage, capture_output=True, encoding="utf-8", errors="replace"
    )
    log = re.sub(r"\x1b\[[\d;]*m", "", run.stderr)
    log = re.sub(f"({re.escape(str(stage.resolve()))}|{re.escape(str(stage))})[/\\\\]", "", log)
    if run.returncode or not (stage / "_build" / "html" / "index.html").exists():
        lines = [line for line in (log or run.stdout).splitlines() if line.strip()]
        causes = [line for line in lines if not line.startswith((" ", "Traceback"))]
        raise RunError("\n  ".join(["the book did not build:", *causes[-20:]]))

    faults: list[str] = []
    remarks: list[str] = []
    for line in filter(re.compile("WARNING|ERROR|CRITICAL").search, log.splitlines()):
        page = next((c for c in users if line.startswith(f"{c.page}.ipynb")), None)
        if page:
            line = page.source.name + re.sub(r"^[^:]*[:\d]*", ":", line)
        (remarks if page and not _MISSING.search(line) else faults).append(line)
    if faults:
        raise RunError("\n  ".join(["the book did not build:", *faults]))
    return remarks
