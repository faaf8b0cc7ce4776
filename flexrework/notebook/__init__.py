"""What a notebook needs to be a chapter: its parameters, and output that nbval and the book use.

Each table and figure is also stored as text, so that nbval compares its numbers. Under
``flexrework reproduce`` it is written to files as well.
"""

from flexrework.notebook.comparison import say_what_formulas_ignore, show_claims, show_comparison
from flexrework.notebook.figures import legend_beside, show_figure, subplots
from flexrework.notebook.inputs import apply_study, fraction_grid, scaled_grid, scenario_from
from flexrework.notebook.output import brief, say
from flexrework.notebook.plant import (
    require_plan,
    show_plant,
    show_values,
    with_defects,
    with_rework,
)
from flexrework.notebook.tables import show_table
from flexrework.parameters import grid
from flexrework.units import Units, units_of

__all__ = [
    "Units",
    "apply_study",
    "brief",
    "fraction_grid",
    "grid",
    "legend_beside",
    "require_plan",
    "say",
    "say_what_formulas_ignore",
    "scaled_grid",
    "scenario_from",
    "show_claims",
    "show_comparison",
    "show_figure",
    "show_plant",
    "show_table",
    "show_values",
    "subplots",
    "units_of",
    "with_defects",
    "with_rework",
]
