"""How fast an EER's plants can change their power together (from Helseth and Mo, eq. 6e).

Cuts would find these rows too, but one step at a time.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

import pyomo.environ as pyo

from hydrosddp.model.energy_reservoir.slacks import slack_of
from hydrosddp.model.machinery.stage_model import ByStep, Expression, Relation, StageModel
from hydrosddp.model.river.limits import Violation
from hydrosddp.study.format.calendar import When
from hydrosddp.watercourse.eer import Eer
from hydrosddp.watercourse.module import Limit


def add_joint_ramps(
    model: StageModel, eer: Eer, when: When, made_mw: ByStep, slack_gwh: Mapping[str, Expression]
) -> ByStep:
    """Limit the power made, and return the power delivered, which may be less (6i)."""
    modules, steps = eer.river.modules, model.steps
    ramps: dict[str, Limit] = {
        name: limit
        for name, limit in eer.river.limits_in(when)
        if limit.quantity == "ramp_m3s" and limit.high is not None and modules[name].capacity_mw
    }
    if not ramps or steps.count == 1:
        return made_mw
    block, changes = model.block(), steps.indices[1:]
    block.excess_m3s = pyo.Var(list(ramps), changes, domain=pyo.NonNegativeReals)
    block.delivered_mw = pyo.Var(
        list(made_mw), bounds=lambda _, area, __: (0, eer.river.capacity_mw[area])
    )
    block.delivers = pyo.Constraint(
        list(made_mw), rule=lambda b, *key: b.delivered_mw[key] <= made_mw[key]
    )

    def reach_mw(name: str, step: int) -> Expression:
        """A concave curve is steepest from a standstill."""
        if name not in ramps or modules[name].planes:
            return modules[name].capacity_mw
        excess_mw = modules[name].best_mw_per_m3s * block.excess_m3s[name, step]
        return modules[name].power_mw(ramps[name].high or 0.0) + excess_mw

    @block.Constraint(list(dict.fromkeys(modules[name].area for name in ramps)), changes, (-1, 1))
    def ramp(_: pyo.Block, area: str, step: int, sign: int) -> Relation:
        reach = sum(reach_mw(name, step) for name in modules if modules[name].area == area)
        return sign * (made_mw[area, step] - made_mw[area, step - 1]) <= reach

    incurred_gwh: dict[str, Expression] = defaultdict(float)
    for (name, limit), step in product(ramps.items(), changes):
        excess_mm3 = steps.mm3_per_m3s(step) * block.excess_m3s[name, step]
        slack, gwh = slack_of(Violation(name, limit, excess_mm3), eer)
        incurred_gwh[slack] += gwh
    block.borne = pyo.Constraint(
        list(incurred_gwh), rule=lambda _, slack: incurred_gwh[slack] <= slack_gwh[slack]
    )
    return dict(block.delivered_mw.items())
