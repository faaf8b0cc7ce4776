"""From ``study.yaml``, ``-f`` and ``--set`` to each notebook's parameters, before anything runs."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from flexrework import checks, study
from flexrework.fields import FIELDS
from flexrework.paper.scenarios import BASE
from flexrework.pipeline.declarations import Parameter, declared, keeps_its_variant
from flexrework.pipeline.sources import Sources
from flexrework.scenario import Scenario
from flexrework.study.parameters import ALIASES, is_the_papers, typed
from flexrework.study.reading import Setting, from_assignment, read
from flexrework.study.units import Units, units_of

Declared: TypeAlias = Mapping[str, Parameter]
Values: TypeAlias = dict[str, Any]
#: The settings that describe the plant of the whole book.
_OF_THE_PLANT = dict.fromkeys([*FIELDS, "time_unit", "currency", "rework"], Parameter(None))
_LISTED = 50  # faults in one message


class Settings(NamedTuple):
    """What the user asked for."""

    given: dict[str, Values]  # for each notebook, the parameters to set
    whole: dict[str, Values]  # the same, with the defaults of the others
    of_the_plant: Values  # the fields and units that were set, and the mode
    lists: Values  # what each list was read as

    @property
    def plant(self) -> Scenario:
        """The paper's base case, with the fields that were set."""
        return BASE.replace(**_fields(self.of_the_plant))

    @property
    def has_own_plant(self) -> bool:
        """Whether any field was set."""
        return bool(_fields(self.of_the_plant))

    @property
    def units(self) -> Units:
        """The words for the plant's units."""
        given = self.of_the_plant
        return units_of(self.plant, given.get("time_unit"), given.get("currency"))


def resolve(sources: Sources, files: Sequence[Path], assignments: Sequence[str]) -> Settings:
    """Check every setting. ``--set`` overrides the files, which override the study's."""
    notebooks = {name: declared(path) for name, path in sources.notebooks.items()}
    known = {name for parameters in notebooks.values() for name in parameters}
    in_this_run = {name for notebook in sources.chosen for name in notebooks[notebook]}

    paths = [sources.study / study.FILE] if sources.study else []
    faults: list[str] = []
    of_files = []
    for path in *paths, *files:
        written, unreadable = read(path)
        faults += unreadable
        of_files.append(_named(written, known, faults))
        # Even what is overridden is checked, and what is meant for another run.
        faults += _misfits(of_files[-1], notebooks.values())
    assigned = _named(map(from_assignment, assignments), in_this_run, faults)
    faults += _misfits(assigned, [notebooks[name] for name in sources.chosen])
    if faults:
        more = [f"and {len(faults) - _LISTED:,} more"] if faults[_LISTED:] else []
        raise ValueError("\n  ".join([*sorted(faults, key=_line_of)[:_LISTED], *more]))
    of_study = of_files.pop(0) if sources.study else {}
    overrides = {k: v for written in [*of_files, assigned] for k, v in written.items()}

    # While the study's plant is the paper's, each shipped chapter keeps the paper's variant of it.
    for_shipped = of_study
    if is_the_papers(of_study):
        for_shipped = {name: setting for name, setting in of_study.items() if name not in FIELDS}

    given, whole = {}, {}
    lists: Values = {}
    for notebook, parameters in notebooks.items():
        is_variant = sources.is_shipped(notebook) or keeps_its_variant(sources.notebooks[notebook])
        settings = (for_shipped if is_variant else of_study) | overrides
        values = _values_that_fit(settings, parameters)
        if notebook in sources.chosen:
            _check_obstacles(notebook, settings, parameters)
            lists |= {k: v for k, v in values.items() if isinstance(v, list) and settings[k].value}
        earlier = {name: p.default for name, p in parameters.items() if p.injected}
        given[notebook] = earlier | values
        whole[notebook] = {name: p.default for name, p in parameters.items()} | values

    of_the_plant = _values_that_fit(for_shipped | overrides, _OF_THE_PLANT)
    resolved = Settings(given, whole, of_the_plant, lists)
    resolved.plant  # noqa: B018 (it refuses fields that contradict each other)
    for notebook in sources.chosen:
        _check_plant(notebook, whole[notebook])
    return resolved


def _line_of(fault: str) -> tuple[str, int]:
    place = re.match(r"(.*?), line (\d+)", fault)
    return (place[1], int(place[2])) if place else ("", 0)


def _named(settings: Iterable[Setting], known: set[str], faults: list[str]) -> dict[str, Setting]:
    """The settings by their parameters' names, for which a symbol such as D may stand.

    What is wrong with a name is added to the faults.
    """
    named: dict[str, Setting] = {}
    for setting in settings:
        name = setting.name if setting.name in known else ALIASES.get(setting.name, setting.name)
        if name in named:
            faults.append(f"{setting.place}{name} is set twice; set it once")
        elif name in known:
            named[name] = setting
        elif not known or name in FIELDS:
            faults.append(f"no notebook in this run has {name}; leave it out, or run more")
        else:
            hints = known if len(faults) < _LISTED else []  # finding the nearest takes time
            faults.append(setting.place + checks.unknown_name("parameter", name, hints))
    # One notebook may have a parameter D of its own. The others still take it as the demand.
    by_symbol = {ALIASES[name]: named[name] for name in named.keys() & ALIASES.keys()}
    return by_symbol | named


def _misfits(settings: Mapping[str, Setting], notebooks: Iterable[Declared]) -> Iterator[str]:
    """A complaint about each setting that some notebook's parameter cannot take."""
    for name, setting in settings.items():
        try:
            for parameters in notebooks:
                if name in parameters:
                    typed(name, setting, parameters[name].default, parameters[name].annotation)
        except ValueError as error:
            yield f"{setting.place}{error}"


def _values_that_fit(settings: Mapping[str, Setting], parameters: Declared) -> Values:
    """The value of each setting that the notebook has a parameter for, and that it can take."""
    values: Values = {}
    for name, setting in settings.items():
        if name in parameters:
            default, annotation, *_ = parameters[name]
            with suppress(ValueError):
                values[name] = typed(name, setting, default, annotation)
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


def _fields(values: Values) -> Values:
    return {name: value for name, value in values.items() if name in FIELDS}
