"""Cheap stand-ins for stages of many steps, where EERs are kept to what their rivers can do."""

from collections.abc import Sequence
from dataclasses import replace

from hydrosddp.lp.solver import Solver
from hydrosddp.model.energy_reservoir.schedule import views
from hydrosddp.model.river.limits import add_limits
from hydrosddp.model.river.restrictions import RESTRICTIONS
from hydrosddp.model.stages import Treatment, compile_stages
from hydrosddp.model.system import System
from hydrosddp.sddp.problem import Stage
from hydrosddp.study.merged_steps import with_merged_steps


def with_relaxations(stages: Sequence[Stage], system: System, treatment: Treatment) -> list[Stage]:
    """Each has merged steps. Of the feasibility cuts, only those by bands hold for such."""
    settings, stages = system.study.settings, list(stages)
    embedded = _has_embedded_rivers_that_merge(system)
    plain = all((embedded or s.constraints) and not (s.mips or s.complete) for s in stages)
    if not plain or (merged := with_merged_steps(system.study, as_blocks=embedded)) is None:
        return stages
    kinds = [] if embedded else [*views(settings.horizon.steps)] * len(system.eers)
    bands = [number for number, view in enumerate(kinds) if view == "bands"]
    for compiled in compile_stages(replace(system, study=merged), treatment):
        for number, program in zip(compiled.model.stages, compiled.programs(), strict=True):
            future, *spaces = program.spaces
            program = replace(program, spaces=(future, *(spaces[k] for k in bands)))
            stage = stages[number]
            relaxed = replace(
                stage,
                solvers=[Solver(program.at_fixed_parameters(), settings.solver)],
                constraints=[stage.constraints[k] for k in bands],
            )
            stages[number] = replace(stage, relaxed=relaxed)
    return stages


def _has_embedded_rivers_that_merge(system: System) -> bool:
    """Merged steps have no order, so nothing may depend on a volume within the stage."""
    hydro, modules = system.study.settings.hydro, system.modules.values()
    embedded = hydro.feasibility == "embedded" and not hydro.is_detailed(0)
    by_volume = any(m.planes or m.head or m.evaporation_mm_per_day for m in modules)
    return embedded and not by_volume and [add_limits] == RESTRICTIONS
