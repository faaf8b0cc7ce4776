"""From ``study.yaml``, ``-f`` and ``--set`` to each notebook's parameters, before anything runs."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from flexrework import checks, study
from flexrework.fields import FIELDS
from flexrework.paper.scenarios import BASE
from flexrework.parameters import ALIASES, typed
from flexrework.pipeline.declarations import Parameter, declared
from flexrework.pipeline.sources import Sources
from flexrework.scenario import Scenario
from flexrework.study import Setting

Declared: TypeAlias = Mapping[str, Parameter]
Values: TypeAlias = dict[str, Any]
#: The settings that describe the plant of the whole book.
_OF_THE_PLANT = dict.fromkeys(FIELDS, Parameter(0.0)) | {
    "time_unit": Parameter(None, "str"),
    "currency": Parameter(None, "str"),
}


class Settings(NamedTuple):
    """What the user asked for."""

    given: dict[str, Values]  # for each notebook, the parameters to set
    whole: dict[str, Values]  # the same, with the defaults of the others
    of_the_plant: Values  # the fields and units that were set

    @property
    def plant(self) -> Scenario:
        """The paper's base case, with the fields that were set."""
        return BASE.replace(**_fields(self.of_the_plant))


def resolve(sources: Sources, files: Sequence[Path], assignments: Sequence[str]) -> Settings:
    """Check every setting. ``--set`` overrides the files, which override the study's."""
    notebooks = {name: declared(path) for name, path in sources.notebooks.items()}
    known = {name for parameters in notebooks.values() for name in parameters}
    in_this_run = {name for notebook in sources.chosen for name in notebooks[notebook]}

    of_study = _named(study.read(sources.study / study.FILE), known) if sources.study else {}
    of_files = [_named(study.read(path), known) for path in files]
    for written in of_study, *of_files:  # even what is overridden, or meant for another run
        for parameters in notebooks.values():
            _values(written, parameters)
    overrides = {name: setting for written in of_files for name, setting in written.items()}
    overrides |= _named(map(_assignment, assignments), in_this_run)

    # While the study's plant is the paper's, each shipped chapter keeps the paper's variant of it.
    for_shipped = of_study
    if _is_the_papers(of_study):
        for_shipped = {name: setting for name, setting in of_study.items() if name not in FIELDS}

    given, whole = {}, {}
    for notebook, parameters in notebooks.items():
        settings = (for_shipped if sources.is_shipped(notebook) else of_study) | overrides
        if notebook in sources.chosen:
            _check_obstacles(notebook, settings, parameters)
            values = _values(settings, parameters)
        else:
            values = _values_that_fit(settings, parameters)
        earlier = {name: p.default for name, p in parameters.items() if p.injected}
        given[notebook] = earlier | values
        whole[notebook] = {name: p.default for name, p in parameters.items()} | values

    resolved = Settings(given, whole, _values_that_fit(for_shipped | overrides, _OF_THE_PLANT))
    resolved.plant  # noqa: B018 (it refuses fields that contradict each other)
    for notebook in sources.chosen:
        _check_plant(notebook, whole[notebook])
    return resolved


def _assignment(text: str) -> Setting:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise ValueError(f"--set {text} has no value; write NAME=VALUE")
    return Setting(name, value)


def _named(settings: Iterable[Setting], known: set[str]) -> dict[str, Setting]:
    """The settings by their parameters' names. A symbol such as D stands for its field."""
    named: dict[str, Setting] = {}
    for setting in settings:
        name = setting.name if setting.name in known else ALIASES.get(setting.name, setting.name)
        if name not in known:
            if not known or name in FIELDS:
                raise ValueError(f"no notebook in this run has {name}; leave it out, or run more")
            raise ValueError(setting.place + checks.unknown_name("parameter", name, known))
        if name in named:
            raise ValueError(f"{setting.place}{name} is set twice; set it once")
        named[name] = setting
    # One notebook may have a parameter D of its own. The others still take it as the demand.
    by_symbol = {ALIASES[name]: named[name] for name in named.keys() & ALIASES.keys()}
    return by_symbol | named


def _values(settings: Mapping[str, Setting], parameters: Declared) -> Values:
    """The value of each setting that the notebook has a parameter for."""
    values = {}
    for name, setting in settings.items():
        if name in parameters:
            default, annotation, *_ = parameters[name]
            try:
                values[name] = typed(name, setting.text, default, annotation)
            except ValueError as error:
                raise ValueError(f"{setting.place}{error}") from None
    return values


def _values_that_fit(settings: Mapping[str, Setting], parameters: Declared) -> Values:
    """``_values`` for a notebook that is not being run, so that a misfit is no error."""
    values: Values = {}
    for name, setting in settings.items():
        with suppress(ValueError):
            values |= _values({name: setting}, parameters)
    return values


def _check_obstacles(notebook: str, settings: Mapping[str, Setting], parameters: Declared) -> None:
    for name in settings:
        if name in parameters and parameters[name].obstacle:
            raise ValueError(f"{name} cannot be set in {notebook}: {parameters[name].obstacle}")


def _check_plant(notebook: str, values: Values) -> None:
    """Refuse settings that contradict the values that a chapter keeps for its other fields."""
    fields = _fields(values)
    if len(fields) == len(FIELDS) and not any(isinstance(v, str | list) for v in fields.values()):
        try:
            Scenario(**fields)
        except ValueError as error:
            raise ValueError(f"in {notebook}, {error}") from None


def _is_the_papers(settings: Mapping[str, Setting]) -> bool:
    fields = _fields(_values(settings, _OF_THE_PLANT))
    if len(fields) < len(FIELDS):
        return False
    try:
        return BASE.replace(**fields) == BASE
    except ValueError:  # an override may yet mend it
        return False


def _fields(values: Values) -> Values:
    return {name: value for name, value in values.items() if name in FIELDS}
