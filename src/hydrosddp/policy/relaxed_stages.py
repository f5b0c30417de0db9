"""Cheap stand-ins for stages of EERs that have many steps, which also give valid cuts."""

from collections.abc import Sequence
from dataclasses import replace

from hydrosddp.lp.solver import Solver
from hydrosddp.model.energy_reservoir.schedule import views
from hydrosddp.model.river.restrictions import has_only_limits
from hydrosddp.model.stages import Treatment, compile_stages
from hydrosddp.model.system import System
from hydrosddp.sddp.problem import Stage
from hydrosddp.study.merged_steps import with_merged_steps


def with_relaxations(stages: Sequence[Stage], system: System, treatment: Treatment) -> list[Stage]:
    """Each has merged steps. Of the feasibility cuts, only those by bands hold for such."""
    settings, stages = system.study.settings, list(stages)
    if not _may_merge(system) or any(stage.mips or stage.complete for stage in stages):
        return stages
    cuts = settings.has_feasibility_cuts
    if (merged := with_merged_steps(system.study, as_blocks=not cuts)) is None:
        return stages
    kinds = [*views(settings.horizon.steps)] * len(system.eers) if cuts else []
    bands = [number for number, view in enumerate(kinds) if view == "bands"]
    slow = settings.hydro.feasibility in ("dynamic", "embedded")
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
            stages[number] = replace(stage, relaxed=relaxed, slow=slow)
    return stages


def _may_merge(system: System) -> bool:
    """Merged steps have no order, so only cuts may depend on a volume within the stage."""
    settings, modules = system.study.settings, system.modules.values()
    wanted = settings.hydro.merge_steps
    if wanted is None:
        wanted = settings.hydro.feasibility not in ("none", "energy")
    by_volume = any(m.planes or m.head or m.evaporation_mm_per_day for m in modules)
    orderless = settings.has_feasibility_cuts or (not by_volume and has_only_limits())
    return wanted and orderless and not settings.hydro.is_detailed(0)
