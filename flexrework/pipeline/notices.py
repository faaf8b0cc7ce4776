"""What the book says of whose plant it is: on the front page, and on a page that differs."""

from typing import Any

from flexrework.feasibility import InfeasibleError
from flexrework.fields import FIELDS
from flexrework.paper.scenarios import BASE, left_at_the_papers
from flexrework.pipeline.results import as_stored
from flexrework.pipeline.settings import Settings
from flexrework.pipeline.sources import Sources
from flexrework.study.units import in_full, literal


def your_plant(sources: Sources, settings: Settings) -> str:
    """What the front page leads with, if the plant is the reader's: its advice, and its inputs."""
    plant, given = settings.plant, settings.of_the_plant
    if not settings.has_own_plant:
        return ""
    owner = f"the study *{literal(sources.study.name)}*" if sources.study else "this run"
    paragraphs = [f"**This book is about your plant**, as {owner} sets it.", _advice(settings)]
    rows = [
        f"| `{name}` | {field.meaning.format(per='per period', period='a period')} "
        f"| {in_full(getattr(plant, name))} | {in_full(getattr(BASE, name))} |"
        for name, field in FIELDS.items()
        if name in given and getattr(plant, name) != getattr(BASE, name)
    ]
    if rows:
        titles = "| Input | Meaning | Yours | The paper's |\n| --- | --- | ---: | ---: |"
        paragraphs.append("Your plant differs from the paper's main example here:")
        paragraphs.append("\n".join([titles, *rows]))
    if unset := [f"`{name}`" for name in FIELDS if name not in given]:
        paragraphs.append(
            f"You did not set {', '.join(unset)}. Where an input is not set, each chapter keeps "
            "its own value, and shows it."
        )
    paragraphs.append(
        "[The plan for one plant](your_plant.ipynb) has the detail. The lessons on the model, the "
        "corrections and the exercises keep their own plants, and say so."
    )
    return "\n\n".join([*paragraphs, "## What this book is"])


def _advice(settings: Settings) -> str:
    from flexrework.study.advice import advise  # it loads SciPy, which the paper's book can spare
    from flexrework.study.report import report

    plant, chapter = settings.plant, settings.whole.get("your_plant", {})
    limits = {name: chapter[name] for name in ("max_rate", "max_utilisation") if name in chapter}
    try:
        return report(advise(plant, settings.of_the_plant.get("rework"), **limits), settings.units)
    except InfeasibleError as error:
        left = ", ".join(left_at_the_papers(plant))
        caution = f" These inputs still have the paper's values: {left}." if left else ""
        return f"**As it stands, it has no plan:** {error}.{caution}"


def whose_plant(sources: Sources, settings: Settings) -> str:
    """What the front page says if the plant is still the paper's."""
    if settings.has_own_plant:
        return ""
    unchanged = " So far, your study has changed none of its numbers." if sources.study else ""
    return (
        f"**This book is about the paper's plant.**{unchanged} You can have it worked again "
        "[for a plant of your own](experiment.md)."
    )


def if_outdated(name: str, settings: Settings, record: dict[str, Any] | None) -> str:
    """A warning for a chapter whose outputs were made with other parameters than this run's."""
    remedy = "Run `flexrework reproduce` without `--only` to bring it up to date."
    given, wanted = settings.given[name], as_stored(settings.whole[name])
    if record is None:
        if not any(value is not None for value in given.values()):
            return ""
        return f"This page was not run with your settings: it shows stored results. {remedy}"
    used = as_stored(record["parameters"])
    differences = [
        f"`{key}` was {used[key]}" if used.get(key) is not None else f"`{key}` was not set"
        for key, value in wanted.items()
        if used.get(key) != value and (key in given or (key in FIELDS and key in used))
    ]
    if not differences:
        return ""
    return f"This page comes from an earlier run, in which {', '.join(differences)}. {remedy}"
