"""Spreads stored energy over the lakes, where an EER policy operates true reservoirs.

The policy values energy wherever it lies. It is therefore shown less than there is, for water
that lies badly. That prices the water's place by the policy's own water value.
"""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import Expression, Relation, StageModel
from hydrosddp.model.river.cascade import Cascade
from hydrosddp.model.system import System
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer
from hydrosddp.watercourse.module import Module

Band = tuple[Expression, float]  # its size in Mm³, and the share of its water that does not count
# Above the river's common filling: shares of a lake, and how much of each does not count.
UNEVEN_BANDS = ((0.1, 0.01), (0.1, 0.03), (0.1, 0.05), (0.7, 0.07))


def valued_gwh(model: StageModel, system: System, eer: Eer, cascade: Cascade) -> Expression:
    """The stored energy that the policy is shown at the stage's end."""
    block, reservoirs = model.block(), [module.name for module in eer.reservoirs]
    # The batch loop cannot start on a column that cuts reward and that has no upper bound.
    block.end_gwh = pyo.Var(bounds=(0, eer.max_gwh))
    block.stored = pyo.Constraint(expr=block.end_gwh == eer.energy_gwh(cascade.end_mm3))
    block.surplus_mm3 = pyo.Var(reservoirs, domain=pyo.NonNegativeReals)
    even_mm3 = eer.equally_full_mm3(block.end_gwh)

    @block.Constraint(reservoirs)
    def above_even(b: pyo.Block, module: str) -> Relation:
        return b.surplus_mm3[module] >= cascade.end_mm3[module] - even_mm3[module]

    per_gwh = system.penalties.tie_break_per_mwh * MWH_PER_GWH
    model.preferences.append(per_gwh * eer.energy_gwh(block.surplus_mm3))
    if system.study.settings.simulation.spreading == "ties":
        return block.end_gwh
    uncounted_mm3 = {
        lake.name: _uneven_mm3(model, system, lake, block.surplus_mm3[lake.name])
        + _likely_to_spill_mm3(model, system, lake, cascade.end_mm3[lake.name])
        for lake in eer.reservoirs
    }
    return block.end_gwh - eer.energy_gwh(uncounted_mm3)


def _uneven_mm3(
    model: StageModel, system: System, lake: Module, surplus_mm3: Expression
) -> Expression:
    """A fuller lake means an emptier one, whose plant may stand still when it is needed."""
    free_mm3 = np.zeros(system.study.settings.horizon.stages)
    free_mm3[-1] = lake.storage_mm3  # the end value counts all water
    bands = ((size * lake.storage_mm3, share) for size, share in UNEVEN_BANDS)
    return _uncounted_mm3(model, surplus_mm3 - model.varying(free_mm3), bands)


def _likely_to_spill_mm3(
    model: StageModel, system: System, lake: Module, end_mm3: Expression
) -> Expression:
    """Water in the flood room of one class of scenarios in four is lost one time in four."""
    rooms_mm3 = system.flood_room_mm3.get(lake.name)
    if rooms_mm3 is None or not rooms_mm3[model.stages].any():
        return 0.0
    sizes_mm3 = -np.diff(rooms_mm3, append=0).T
    bands = ((model.varying(mm3), k / len(sizes_mm3)) for k, mm3 in enumerate(sizes_mm3, 1))
    safe_mm3 = model.varying(lake.volume_max_mm3 - rooms_mm3[:, 0])
    return _uncounted_mm3(model, end_mm3 - safe_mm3, bands)


def _uncounted_mm3(model: StageModel, water_mm3: Expression, bands: Iterator[Band]) -> Expression:
    """The water fills the bands in turn, since each counts for less than the one before."""
    block, (sizes_mm3, shares) = model.block(), zip(*bands, strict=True)
    block.band_mm3 = pyo.Var(range(len(shares)), bounds=lambda _, k: (0, sizes_mm3[k]))
    block.filled = pyo.Constraint(expr=sum(block.band_mm3.values()) >= water_mm3)
    return sum(share * block.band_mm3[k] for k, share in enumerate(shares))
