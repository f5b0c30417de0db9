"""Water invented to keep a stage feasible when inflow is negative (Larroyd et al., section 2)."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pyomo.environ as pyo

from hydrosddp.inflow.process import InflowProcess
from hydrosddp.model.machinery.stage_model import Expression, StageModel
from hydrosddp.model.system import System
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer
from hydrosddp.watercourse.module import Module, record_of
from hydrosddp.watercourse.topology import Watercourse


class Truncation(NamedTuple):
    """A parameter that holds by how much a series lies below its truncation point."""

    parameter: Any
    inflow: Any
    least_m3s: float


class OptimalSlack(NamedTuple):
    """A parameter of free water, which is set to the least that `shortage` can be."""

    parameter: Any
    shortage: Any
    weight: float


def can_be_negative(river: Watercourse, inflow: InflowProcess) -> bool:
    return inflow.signed or any(m.inflow_offset_m3s < 0 for m in river.modules.values())


def add_inflow(model: StageModel, system: System) -> list[Any]:
    """Returns the parameters of the inflow model's state, then those of recorded modules."""
    state = [model.parameter() for _ in system.inflow.state_names]
    model.random = dict(zip(system.inflow.state_names, state, strict=True))
    model.inflow_m3s = dict(zip(system.inflow.series, state, strict=False))
    if model.treatment.negative_inflow.startswith("truncation"):
        for series in system.inflow.series:
            _truncate(model, system, series)
    records = {record_of(module): model.parameter() for module in model.treatment.recorded}
    model.inflow_m3s |= records
    return [*state, *records.values()]


def _truncate(model: StageModel, system: System, series: str) -> None:
    """Raise the series until no module's inflow is negative (44), or at most so far (53)."""
    modules, least_m3s = _fed_by(system, series), _truncation_point_m3s(system, series)
    if least_m3s is None or (least_m3s <= 0 and not system.inflow.signed):
        return
    added_m3s = truncated_m3s = model.parameter()
    model.record(Truncation(truncated_m3s, model.inflow_m3s[series], least_m3s))
    mm3_per_m3s = model.steps.stage_mm3_per_m3s * sum(m.inflow_scale for m in modules)
    if model.treatment.negative_inflow == "truncation_penalty":
        block = model.block()
        added_m3s = block.added_m3s = pyo.Var(domain=pyo.NonNegativeReals)
        block.no_more_than_truncation = pyo.Constraint(expr=added_m3s <= truncated_m3s)
        model.costs["invented_water"] += _penalty(system, modules) * mm3_per_m3s * added_m3s
    model.inflow_m3s[series] = model.inflow_m3s[series] + added_m3s
    model.report("invented_water", "series", series, volume_mm3=[mm3_per_m3s * added_m3s])


def _fed_by(system: System, series: str) -> list[Module]:
    return [m for m in system.modules.values() if m.inflow_scale > 0 and m.inflow_series == series]


def _truncation_point_m3s(system: System, series: str) -> float | None:
    modules = (m for m in _fed_by(system, series) if not _negative_in_a_usual_year(system, m))
    return max((-m.inflow_offset_m3s / m.inflow_scale for m in modules), default=None)


def _most_lacking_m3s(model: StageModel, system: System, module: Module) -> float | None:
    """What a module can lack though its series is truncated. None stands for any amount.

    More would undo the truncation: a module could buy all that the series may not be raised by.
    """
    point_m3s = _truncation_point_m3s(system, module.inflow_series) if module.inflow_scale else 0.0
    if point_m3s is None or module.inflow_scale < 0 or module.unregulated_share:
        return None
    when = system.study.calendar.when(model.stages[0])
    volumes_mm3 = (module.volume_min_mm3, module.volume_max_mm3)
    evaporated_m3s = max(module.evaporation_m3s(when, volume) for volume in volumes_mm3)
    return max(evaporated_m3s - module.inflow_m3s({module.inflow_series: point_m3s}), 0.0)


def add_top_ups(model: StageModel, system: System, eer: Eer) -> dict[str, Expression]:
    """By module of the watercourse, for those that can run short, in m³/s."""
    left_negative, top_ups = _left_negative(model, system, eer), {}
    truncated = model.treatment.negative_inflow.startswith("truncation") and not left_negative
    for name, module in eer.river.modules.items():
        if _always_needs_slack(system, module) or (left_negative and module.inflow_series):
            most_m3s = _most_lacking_m3s(model, system, module) if truncated else None
            top_ups[name] = _add_top_up(model, system, eer, "module", name, most_m3s)
    return top_ups


def add_eer_top_up_gwh(model: StageModel, system: System, eer: Eer) -> Expression:
    """An EER invents the watercourse's richest water."""
    modules = eer.river.modules.values()
    if not (
        _left_negative(model, system, eer) or any(_always_needs_slack(system, m) for m in modules)
    ):
        return 0.0
    top_up_m3s = _add_top_up(model, system, eer, "eer", eer.name)
    return top_up_m3s * model.steps.stage_mm3_per_m3s * eer.richest_mwh_per_mm3 / MWH_PER_GWH


def _negative_in_a_usual_year(system: System, module: Module) -> bool:
    """Truncating for such a module would raise ordinary inflow, and flood the rest of its basin."""
    if module.inflow_scale <= 0:
        return False
    lowest_m3s = system.inflow.lowest_mean_m3s[system.inflow.series.index(module.inflow_series)]
    return bool(module.inflow_m3s({module.inflow_series: max(lowest_m3s, 0)}) < 0)


def _always_needs_slack(system: System, module: Module) -> bool:
    return module.loses_water or _negative_in_a_usual_year(system, module)


def _left_negative(model: StageModel, system: System, eer: Eer) -> bool:
    truncated = model.treatment.negative_inflow.startswith("truncation")
    recorded = any(record_of(name) in model.inflow_m3s for name in eer.river.modules)
    return recorded or (can_be_negative(eer.river, system.inflow) and not truncated)


def _add_top_up(
    model: StageModel, system: System, eer: Eer, kind: str, name: str, most_m3s: float | None = None
) -> Expression:
    """A slack at a penalty (18), or as much free water as the stage needs (11)."""
    block, mm3_per_m3s = model.block(), model.steps.stage_mm3_per_m3s
    top_up_m3s = block.shortage_m3s = pyo.Var(bounds=(0, most_m3s))
    of_module = kind == "module"
    modules = [eer.river.modules[name]] if of_module else eer.river.modules.values()
    penalty_per_mm3 = _penalty(system, modules)
    if model.treatment.negative_inflow == "optimal":
        # Dearer upstream, so that water appears only where it lacks, as eq. 16 has it.
        mwh_per_mm3 = eer.gwh_per_mm3[name] * MWH_PER_GWH if of_module else 0.0
        weight = 1 + mwh_per_mm3 / eer.richest_mwh_per_mm3
        free = model.record(OptimalSlack(model.parameter(), block.shortage_m3s, weight))
        top_up_m3s = top_up_m3s + free.parameter
        penalty_per_mm3 = max(system.water_penalty_per_mm3[m] for m in eer.river.modules)
    model.costs["invented_water"] += penalty_per_mm3 * mm3_per_m3s * block.shortage_m3s
    model.report("invented_water", kind, name, volume_mm3=[mm3_per_m3s * top_up_m3s])
    return top_up_m3s


def _penalty(system: System, modules: Iterable[Module]) -> float:
    given = system.study.settings.inflow.negative.penalty_per_mm3
    return given or max(system.water_penalty_per_mm3[module.name] for module in modules)
