"""The paper as printed, slips included: its formulas, scenarios and tables, and our audit of them.

The printed formulas have no scrap, and no slow inspection. For the right answer to a scenario of
your own, use :func:`flexrework.solve`.

``BASE`` is the paper's base case, and ``SLOW_REWORK`` the slower scenario of Figs. 9 and 10.
``TABLES`` gives each table's scenario by its number, and ``DEFECT_FRACTIONS`` the tables' rows.
"""

from flexrework.paper import corrected, equations, typeset
from flexrework.paper.claims import claims
from flexrework.paper.following import VERDICTS, Followed, follow
from flexrework.paper.models import Result, cardenas_barron, equation, jamal, model, taft, trust
from flexrework.paper.scenarios import BASE, DEFECT_FRACTIONS, SLOW_REWORK, TABLES
from flexrework.paper.tables import audit, departures, printed, recreate

__all__ = [
    "BASE",
    "DEFECT_FRACTIONS",
    "SLOW_REWORK",
    "TABLES",
    "VERDICTS",
    "Followed",
    "Result",
    "audit",
    "cardenas_barron",
    "claims",
    "corrected",
    "departures",
    "equation",
    "equations",
    "follow",
    "jamal",
    "model",
    "printed",
    "recreate",
    "taft",
    "trust",
    "typeset",
]
