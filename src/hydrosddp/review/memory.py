"""The size of a study, and the memory that it cannot do without."""

from pathlib import Path
from typing import NamedTuple

import psutil

from hydrosddp.errors import RunError
from hydrosddp.sddp.chunks import SIMULATION_BATCH
from hydrosddp.study.study import Study

NUMBER_BYTES, GB = 8, 2**30
COPIES = 3  # of a solver's answers, on their way from it
LEAST_BYTES_PER_COLUMN = 150  # of a stage's program
READINGS_PER_MODULE = 14
MOST_CUTS = 20_000  # of a stage, that selection is taken to leave
CGROUP_LIMIT = Path("/sys/fs/cgroup/memory.max")


class Size(NamedTuple):
    stages: int
    steps: int
    nodes: int  # stages times their price states
    columns: int  # of a stage, roughly
    states: int
    forward: int
    openings: int
    cuts: int  # that a stage may come to hold
    scenarios: int
    step_scenarios: int
    modules: int
    reads_values: bool  # whether the backward pass reads whole solutions, as it does for rules

    @property
    def result_rows(self) -> int:
        return self.scenarios * self.stages * self.modules


def size_of(study: Study) -> Size:
    settings, count = study.settings, {name: len(table) for name, table in study.tables.items()}
    modules, series = count["modules"], study.tables["modules"]["inflow_series"].nunique()
    others = sum(count.get(name, 0) for name in ("pq_curves", "thermal", "lines", "unit_curves"))
    lags = 12 if settings.inflow.annual_term else settings.inflow.max_order
    outcomes = study.table("inflow_outcomes")["stage"].value_counts()
    simulation = settings.simulation
    forward = 10_000 if settings.training.whole_tree else settings.training.forward
    steps = round(study.calendar.steps.mean())
    return Size(
        stages=settings.horizon.stages,
        steps=steps,
        nodes=sum(map(len, study.price_chain.states)),
        columns=steps * (3 * modules + others),
        states=modules + series * (lags if settings.inflow.kind.lagged else 1),
        forward=forward,
        openings=int(outcomes.max()) if len(outcomes) else settings.training.openings,
        cuts=min(forward * settings.training.iterations, settings.training.max_cuts or MOST_CUTS),
        scenarios=simulation.scenarios,
        step_scenarios=min(simulation.step_scenarios, simulation.scenarios),
        modules=modules,
        reads_values="discharge_rules" in count and settings.hydro.discharge_rule != "ignore",
    )


def working_bytes(size: Size, training: bool) -> dict[str, int]:
    """What a pass or a batch of scenarios holds, by the settings that it grows with."""
    solution = COPIES * NUMBER_BYTES * size.columns
    if not training:
        readings = COPIES * NUMBER_BYTES * READINGS_PER_MODULE * size.modules * size.stages
        by_step = min(size.step_scenarios, SIMULATION_BATCH) * size.steps * (size.steps > 1)
        return {"simulation.step_scenarios": readings * by_step}
    states = COPIES * NUMBER_BYTES * size.states
    backward = size.openings * (solution if size.reads_values else states)
    return {"training.forward": size.forward * (max(solution, backward) + size.stages * states)}


def lack_of_memory(study: Study, training: bool | None = None) -> str:
    """Why training or simulation cannot fit on this machine, if so. By default, either."""
    if training is None:
        simulated = study.settings.simulation.scenarios > 0
        return lack_of_memory(study, True) or (lack_of_memory(study, False) if simulated else "")
    size = size_of(study)
    if study.settings.training.whole_tree:
        size = size._replace(forward=1)
    if study.settings.has_eer_stages and study.settings.hydro.feasibility != "embedded":
        eers = max(study.table("modules")["eer"].nunique(), 1)
        size = size._replace(
            columns=size.steps * (eers + len(study.table("thermal"))), modules=eers, states=eers
        )
    parts = working_bytes(size, training)
    parts["horizon.steps or horizon.stages"] = size.nodes * size.columns * LEAST_BYTES_PER_COLUMN
    needed, there = sum(parts.values()), machine_bytes()
    if needed <= there:
        return ""
    work = "training" if training else "the simulation"
    cause = (
        f"{work} needs {needed / GB:,.0f} GB of memory or more, and there are {there / GB:,.0f}."
    )
    blamed = [
        name
        for name in sorted(parts, key=parts.__getitem__, reverse=True)
        if parts[name] > needed / 10
    ]
    return f"{cause} Lower {', or '.join(blamed)}."


def require_memory(study: Study, training: bool) -> None:
    if lack := lack_of_memory(study, training):
        raise RunError(lack[0].upper() + lack[1:])


def machine_bytes() -> float:
    """The physical memory, or less in a container."""
    total = psutil.virtual_memory().total
    limit = CGROUP_LIMIT.read_text().strip() if CGROUP_LIMIT.is_file() else ""
    return min(total, int(limit)) if limit.isdecimal() else total
