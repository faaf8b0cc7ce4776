"""What a notebook needs to be a chapter: its parameters, and output that nbval and the book use.

Each table and figure is also stored as text, so that nbval compares its numbers. Under
``flexrework reproduce`` it is written to files as well.
"""

from flexrework.notebook.comparison import show_claims, show_comparison
from flexrework.notebook.output import say, show_figure, show_table, subplots
from flexrework.notebook.parameters import grid, scenario_from

__all__ = [
    "grid",
    "say",
    "scenario_from",
    "show_claims",
    "show_comparison",
    "show_figure",
    "show_table",
    "subplots",
]
