"""Breaks the ties of an EER policy that operates true reservoirs."""

import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import Expression, Relation, StageModel
from hydrosddp.model.river.cascade import Cascade
from hydrosddp.model.system import System
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer


def prefer_equal_filling(
    model: StageModel, system: System, eer: Eer, cascade: Cascade
) -> Expression:
    """The policy values stored energy wherever it lies. Returns that energy, at the stage's end."""
    block, reservoirs = model.block(), [module.name for module in eer.reservoirs]
    block.end_gwh = pyo.Var(bounds=(0, None))
    block.stored = pyo.Constraint(expr=block.end_gwh == eer.energy_gwh(cascade.end_mm3))
    block.surplus_mm3 = pyo.Var(reservoirs, domain=pyo.NonNegativeReals)
    even_mm3 = eer.equally_full_mm3(block.end_gwh)

    @block.Constraint(reservoirs)
    def above_even(b: pyo.Block, module: str) -> Relation:
        return b.surplus_mm3[module] >= cascade.end_mm3[module] - even_mm3[module]

    per_gwh = system.penalties.tie_break_per_mwh * MWH_PER_GWH
    model.preferences.append(per_gwh * eer.energy_gwh(block.surplus_mm3))
    return block.end_gwh
