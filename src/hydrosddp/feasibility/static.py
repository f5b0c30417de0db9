"""Feasibility cuts computed before training (Helseth and Mo, section IV-C)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.feasibility.case import Case, find_cases
from hydrosddp.feasibility.cuts import FeasibilityCheck, GrowingCuts
from hydrosddp.feasibility.merged_cuts import can_have_merged_cuts, in_blocks
from hydrosddp.feasibility.probes import Prober
from hydrosddp.feasibility.store import PoolKey
from hydrosddp.inflow.process import InflowProcess
from hydrosddp.lp.program import Pool
from hydrosddp.lp.redundancy import without_dominated
from hydrosddp.model.energy_reservoir.schedule import View, views
from hydrosddp.seeds import stream
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import StaticCuts
from hydrosddp.study.merged_steps import group_sizes
from hydrosddp.watercourse.eer import Eer

SEED = 0
INFLOW_SCENARIOS = 500
PROBES_PER_ROUND = 60
CLEAN_ROUNDS = 5  # in a row without a new cut, after which a view is done
FRESH_PROBES = 300
# By default. The larger a watercourse, the more a probe by steps costs and the less it teaches.
BAND_PROBES, MOST_STEP_PROBES, STEP_PROBE_WORK = 3000, 16_000, 200_000
BLOCK_PROBE_WORK = 1_000_000  # load blocks have no volumes between them, and are quick to check


class Effort(NamedTuple):
    """Violations are on fresh probes, as shares of a stage at full power."""

    watercourse: str
    first_stage: int
    probes: int
    sampled_cuts: int
    kept_cuts: int
    largest_violation: float
    mean_violation: float


def static_cuts(
    eer: Eer, inflow: InflowProcess, calendar: Calendar, settings: StaticCuts
) -> tuple[dict[PoolKey, Pool], list[Effort]]:
    inflow_m3s = sampled_inflow(eer, inflow, calendar)
    pools, efforts = {}, []
    for case in find_cases(eer, inflow, calendar):
        of_case_m3s = np.concatenate(inflow_m3s[list(case.stages)])
        case_pools, effort = cut_case(case, of_case_m3s, settings)
        for view, pool in zip(views(case.steps.count), case_pools, strict=True):
            pools[PoolKey.of(case, view)] = pool
        if can_have_merged_cuts(case):
            merged = in_blocks(case, group_sizes(case.steps.count))
            pools[PoolKey.of(case, "groups")] = cut_case(merged, of_case_m3s, settings, ["steps"])[
                0
            ][0]
        efforts.append(effort)
    return pools, efforts


def sampled_inflow(eer: Eer, inflow: InflowProcess, calendar: Calendar) -> Floats:
    """By stage, scenario and series of the watercourse."""
    columns = [inflow.series.index(series) for series in eer.river.series]
    return np.array(list(inflow.sample(calendar, INFLOW_SCENARIOS, SEED)))[..., columns]


def _default_probes(check: FeasibilityCheck) -> int:
    work = BLOCK_PROBE_WORK if check.case.steps.parallel else STEP_PROBE_WORK
    by_steps = min(MOST_STEP_PROBES, work // check.size)
    return BAND_PROBES if check.view == "bands" else by_steps


def cut_case(
    case: Case, inflow_m3s: Floats, settings: StaticCuts, only: Sequence[View] = ()
) -> tuple[list[Pool], Effort]:
    """Probe the boundary of the cuts so far, until it is feasible or the probes are used up."""
    wanted = only or views(case.steps.count)
    prober, rng = Prober(case, inflow_m3s, wanted), stream(SEED, "probes", case.stages[0])
    growing = [
        GrowingCuts(
            FeasibilityCheck(case, view), Pool.empty(len(prober.ranges(n)[0])), settings.tolerance
        )
        for n, view in enumerate(wanted)
    ]

    def findings(view: int, count: int) -> Floats:
        schedules = prober.probe([cuts.pool for cuts in growing], view, count, rng)
        return growing[view].check.findings(schedules)

    for view, cuts in enumerate(growing):
        budget, clean_rounds = settings.probes or _default_probes(cuts.check), 0
        while clean_rounds < CLEAN_ROUNDS and cuts.check.solver.solves < budget:
            sampled = cuts.sampled
            cuts.learn(findings(view, PROBES_PER_ROUND))
            clean_rounds = clean_rounds + 1 if cuts.sampled == sampled else 0
        cuts.pool = without_dominated(cuts.pool, *prober.ranges(view), cuts.tolerance_gwh / 10)

    probes = sum(cuts.check.solver.solves for cuts in growing)
    violations = findings(len(growing) - 1, FRESH_PROBES)[:, 0].clip(min=0) / case.scale_gwh
    return [cuts.pool for cuts in growing], Effort(
        watercourse=case.eer.name,
        first_stage=case.stages[0] + 1,
        probes=probes,
        sampled_cuts=sum(cuts.sampled for cuts in growing),
        kept_cuts=sum(len(cuts.pool.lower) for cuts in growing),
        largest_violation=float(violations.max()),
        mean_violation=float(violations.mean()),
    )
