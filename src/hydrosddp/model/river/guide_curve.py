"""Holds lakes up to their guide curves, in the rule that a backtest compares a policy with."""

import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import StageModel
from hydrosddp.model.river.cascade import Cascade
from hydrosddp.model.system import System


def add_guide_curves(model: StageModel, system: System, cascade: Cascade) -> None:
    for name in (name for name in cascade.river.modules if name in system.guides):
        block, guide = model.block(), system.guides[name]
        block.below_mm3 = pyo.Var(domain=pyo.NonNegativeReals)
        end_mm3 = cascade.volume_mm3(name, model.steps.count)
        block.curve = pyo.Constraint(
            expr=end_mm3 + block.below_mm3 >= model.varying(guide.curve_mm3)
        )
        model.steering += guide.worth_per_mm3 * block.below_mm3
