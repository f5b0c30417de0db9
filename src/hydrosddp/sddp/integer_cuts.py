"""The cuts of a stage that is a MIP (Hjelmeland et al., section IV-A).

The stage's parameters are the paper's copy variables: fixing them is the copy constraint (10c).
"""

from collections.abc import Sequence

import numpy as np

from hydrosddp.arrays import Flags, Floats
from hydrosddp.lp.mip import Minimiser
from hydrosddp.sddp.level_method import Tangent, maximise

TIGHT = 1e-6  # relative; a cut that comes so near the MIP's value is not improved on


def integer_cuts(
    minimum: Minimiser,
    point: Floats,
    benders: Floats,
    proven: float,
    box: Floats,
    binary: Flags,
    families: Sequence[str],
) -> list[Floats]:
    """A cut of each family, as [value at the point, slopes], as is `benders`.

    They hold from `box[0]` to `box[1]`. Optimality cuts need the `binary` ones to settle the rest.
    `proven` is the MIP's bound at the point, which strengthened cuts can do without.
    """
    width, slopes = np.where(box[1] > box[0], box[1] - box[0], np.inf), benders[1:]

    def dual(shift: Floats) -> Tangent:
        """Eq. 13, at multipliers that lie `shift` from the LP's over the width of the box."""
        prices = slopes + shift / width
        bound, cost, copies = minimum(box[0], box[1], prices)
        paid = float(prices @ point)
        return Tangent(bound + paid, cost + paid, (point - copies) / width)

    cuts, weaker = {}, benders
    if "strengthened" in families or "lagrangian" in families:
        first = dual(np.zeros_like(point))
        weaker = cuts["strengthened"] = np.r_[max(first.proven, benders[0]), slopes]  # eq. 15
    if "lagrangian" in families:
        value, shift = maximise(dual, first, proven, TIGHT * (1 + abs(proven)))
        cuts["lagrangian"] = np.r_[value, slopes + shift / width] if shift.any() else weaker  # 14
    if "optimality" in families:
        # Tight at the point, and down on the weaker cut as soon as one bit differs.
        rise = max(proven - weaker[0], 0.0)
        cuts["optimality"] = weaker + rise * np.r_[1, binary * (2 * point - 1)]
    return [cuts[family] for family in families]
