"""Cheap stand-ins for stages of many steps under feasibility cuts, which also give valid cuts."""

from collections.abc import Sequence
from dataclasses import replace

from hydrosddp.lp.solver import Solver
from hydrosddp.model.energy_reservoir.schedule import views
from hydrosddp.model.stages import Treatment, compile_stages
from hydrosddp.model.system import System
from hydrosddp.sddp.problem import Stage
from hydrosddp.study.merged_steps import with_merged_steps


def with_relaxations(stages: Sequence[Stage], system: System, treatment: Treatment) -> list[Stage]:
    """Each has merged steps, and only the cuts by bands, which averaging steps leaves intact."""
    settings, stages = system.study.settings, list(stages)
    plain = all(stage.constraints and not (stage.mips or stage.complete) for stage in stages)
    if not plain or (merged := with_merged_steps(system.study)) is None:
        return stages
    kinds = [*views(settings.horizon.steps)] * len(system.eers)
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
