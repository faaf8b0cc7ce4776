"""A plan's stocks over one cycle, in items and in real time."""

import numpy as np

from flexrework.checks import Array
from flexrework.cycle import cycle_of
from flexrework.plan import Plan, as_arrays


def corners(plan: Plan) -> dict[str, Array]:
    """The times at which a stock turns, and each stock then. Straight lines join them.

    The last axis holds five times: the start, and the ends of production, inspection, rework
    and the cycle.
    """
    with np.errstate(all="ignore"):
        made, inspected, reworked, pile, first, second = cycle_of(
            as_arrays(plan.scenario), plan.rework
        )
        seen = np.fmin(made / inspected, 1)  # the share inspected when production ends
    lowest = np.minimum(first, 0) + plan.backorder / plan.lot_size

    def scaled(unit: Array, *shares: Array | float) -> Array:
        return np.stack([unit * np.asarray(share) for share in shares], axis=-1)

    return {
        "time": scaled(plan.cycle_time, 0, made, inspected, np.minimum(reworked, 1), 1),
        "net": scaled(plan.lot_size, *(y - lowest for y in (0, seen * first, first, second, 0))),
        "defective": scaled(plan.lot_size, 0, seen * pile, pile, 0, 0),
        "uninspected": scaled(plan.lot_size, 0, 1 - seen, 0, 0, 0),
    }


def phases(plan: Plan) -> dict[str, tuple[float, float]]:
    """When each phase of one plant's cycle starts and ends.

    They are the paper's T1 to T5 if the cycle has the paper's shape, with the backlog cleared
    before the lot is through and none again until rework ends. If not, they are named in words.
    """
    curves = corners(plan)
    _, made, inspected, reworked, end = curves["time"]
    start, _, first, second, _ = curves["net"]
    if first > start and min(first, second) >= 0 and made == inspected:
        cleared = inspected * -start / (first - start)
        emptied = end - plan.backorder / plan.scenario.demand_rate
        names = ["$T_1$", "$T_2$", "$T_3$", "$T_4$", "$T_5$"]
        times = [0, cleared, inspected, reworked, emptied, end]
    else:
        names, times = ["make", "inspect", "rework", "idle"], [0, made, inspected, reworked, end]
    spans = zip(names, times, times[1:], strict=False)
    return {name: (begin, stop) for name, begin, stop in spans if stop - begin > 1e-9 * end}
