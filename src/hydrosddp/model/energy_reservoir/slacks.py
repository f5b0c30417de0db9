"""An EER's slacks: the costs within its cascade that it has to pay, counted in GWh.

Violations with a default penalty stay apart from charges, so that no cut depends on a price.
Invented water counts as the richest in the watercourse.
"""

from hydrosddp.model.machinery.stage_model import Expression
from hydrosddp.model.river.limits import Violation
from hydrosddp.study.format.calendar import When
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer

# Money is counted in the energy that it would buy at this price, only to even out magnitudes.
NOMINAL_PRICE_PER_GWH = 1e5


def slack_kinds(eer: Eer, when: When, signed: bool) -> list[str]:
    priced = [limit.penalty is not None for _, limit in eer.river.limits_in(when)]
    spill_costs = any(module.spill_cost_per_mm3 for module in eer.river.modules.values())
    invented = signed or any(module.loses_water for module in eer.modules)
    present = {
        "charges": spill_costs or any(priced),
        "violations": not all(priced),
        "invented": invented,
        "tariffs": any(module.tariff_per_mwh for module in eer.modules),
    }
    return [name for name, there in present.items() if there]


def slack_of(violation: Violation, eer: Eer) -> tuple[str, Expression]:
    """Which slack a violation adds to, and how many GWh."""
    if violation.limit.penalty is None:
        return "violations", violation.mwh_per_unit(eer) * violation.amount / MWH_PER_GWH
    return "charges", violation.limit.penalty * violation.amount / NOMINAL_PRICE_PER_GWH
