"""Which modules can do without rows for their limits, as lean_flows.py has them."""

from hydrosddp.model.part import Shortcut
from hydrosddp.model.river.lean_flows import OF_THE_PLANT, range_m3s
from hydrosddp.model.system import System
from hydrosddp.study.format.calendar import When
from hydrosddp.watercourse.module import Module
from hydrosddp.watercourse.topology import Watercourse


def lean_modules(system: System, river: Watercourse, when: When) -> set[str]:
    """Those where nothing but its limits minds whether water is spilled or discharged."""
    modules = river.modules.values()
    if not system.study.settings.horizon.parallel or any(m.rules for m in modules):
        return set()
    plain = (m for m in modules if _is_plain(m) and _has_plain_limits(m, when))
    return {module.name for module in plain if system.allows(Shortcut.LEAN_MODULE, module)}


def _is_plain(module: Module) -> bool:
    extras = (module.planes, module.head, module.bypass_max_m3s, module.transfers)
    ties = (module.tariff_per_mwh, module.unregulated_share, module.travel_hours)
    one_way = module.routes["discharge"] == module.routes["spill"] and len(module.segments) <= 1
    return one_way and not any((*extras, *ties))


def _has_plain_limits(module: Module, when: When) -> bool:
    """None of them may stand in the way of turbining the minimum outflow."""
    least_m3s = module.least("outflow_m3s", when)
    for limit in module.limits_in(when):
        if limit.quantity in OF_THE_PLANT:
            plain = module.capacity_mw > 0 and range_m3s(module, limit, when)[1] >= least_m3s
        elif limit.quantity == "outflow_m3s":
            plain = limit.high is None
        else:
            plain = limit.quantity in ("withdrawal_m3s", "volume_mm3")
        if not plain:
            return False
    return True
