"""A small preference for keeping water, most of all in reservoirs that are nearly empty.

Where cuts have not learnt a lake's value yet, a stage would otherwise empty it for next to nothing.
It steers decisions only: no cut, bound or cost contains it.
"""

from hydrosddp.model.machinery.stage_model import Expression
from hydrosddp.model.river.cascade import Cascade
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer

# By filling: the share of the preference for water below it. They halve its sum with each fifth.
WEIGHTS = {0.2: 1 / 2, 0.4: 1 / 4, 0.6: 1 / 8, 0.8: 1 / 16, 1.0: 1 / 16}
LEAST_SHARE = 0.01  # of the river's richest water, for a lake that feeds no plant


def lacking_mwh(cascade: Cascade, eer: Eer) -> Expression:
    least_mwh = LEAST_SHARE * eer.richest_mwh_per_mm3
    return sum(
        weight * max(MWH_PER_GWH * eer.gwh_per_mm3[name], least_mwh) * mm3
        for name, by_filling in cascade.lacking_mm3.items()
        for weight, mm3 in zip(WEIGHTS.values(), by_filling, strict=False)
    )
