"""How a policy decides when it operates: rules and heads are exact, and ties waste no water."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import Treatment
from hydrosddp.model.river.cascade import HeadCorrection
from hydrosddp.model.river.discharge_rule import Rule, switches_of
from hydrosddp.model.river.lean_flows import Unturbined
from hydrosddp.model.system import System
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.problem import build_stages, by_stage
from hydrosddp.policy.ties import Reader, Ties
from hydrosddp.policy.true_head import TrueHead
from hydrosddp.policy.waste import marginal_worths, waste_of
from hydrosddp.sddp.chunks import SIMULATION_BATCH
from hydrosddp.sddp.problem import Stage, among, starts_among
from hydrosddp.study.nonconvexity import approach, has_integer_operation

THRESHOLD_TOLERANCE_MM3 = 1e-7
MOST_SWITCHES = 5


def in_operation(
    system: System, disaggregated: bool = False, recorded: Sequence[str] = ()
) -> Treatment:
    """Rules are switches where they are few and a stage is no MIP anyway."""
    study, strategy = system.study, system.study.settings.inflow.negative.forward_strategy
    if recorded and strategy.startswith("truncation"):
        strategy = "penalty"  # raising a series adds nothing to a module's own record
    linear = not has_integer_operation(study) and approach(study).states == "continuous"
    few = study.table("discharge_rules")["module"].nunique() <= MOST_SWITCHES
    rules = "switched" if linear and few else "exact"
    return Treatment(rules, strategy, disaggregated, operated=True, lean=True, recorded=recorded)


@dataclass(frozen=True)
class Decider:
    stage: Stage
    switches: int
    rule_slacks: Ints  # their columns
    ties: Ties
    true_head: TrueHead
    unturbined: Ints  # their columns
    left: Reader  # of the discharge beside each

    def solutions(self, nodes: Ints, points: Floats, futures: Sequence[Pool]) -> Floats:
        """[values, duals, slopes] at each point."""
        starts = np.arange(0, len(points), SIMULATION_BATCH)

        def solve(rows: Ints, corrections_mw: Floats) -> Floats:
            with among(rows):
                firsts = starts_among(rows, starts)
                return self._decide(nodes[rows], points[rows], corrections_mw, futures, firsts)

        return self.true_head.solutions(len(points), solve)

    def _decide(
        self,
        nodes: Ints,
        points: Floats,
        corrections_mw: Floats,
        futures: Sequence[Pool],
        starts: Ints,
    ) -> Floats:
        """With the best of the switch settings that hold.

        A few on/off rules are solved exactly as a few LPs, far faster than as a MIP.
        """
        best_points, *others = (
            np.hstack([points, np.tile(setting, (len(points), 1)), corrections_mw])
            for setting in product((0.0, 1.0), repeat=self.switches)
        )
        best, least = self.ties.decide(nodes, best_points, futures, starts)
        for switched in others:
            found, found_least = self.ties.decide(nodes, switched, futures, starts)
            holds = (found.values[:, self.rule_slacks] <= THRESHOLD_TOLERANCE_MM3).all(axis=1)
            better = holds & (found.objective < best.objective)
            kept, new = (*best, least, best_points), (*found, found_least, switched)
            for whole, part in zip(kept, new, strict=True):
                whole[better] = part[better]
        best = self.ties.broken(best, least, nodes, best_points, futures, starts)
        solutions = np.hstack([best.values, best.duals, best.slopes])
        if len(self.unturbined):
            too_much = np.minimum((self.left[0] @ solutions.T).T + self.left[1], 0.0)
            solutions[:, self.unturbined] = (solutions[:, self.unturbined] + too_much).clip(min=0)
        return solutions


def deciders(compiled: Compiled, system: System, pools: FeasibilityPools) -> Iterator[Decider]:
    model, study = compiled.model, system.study
    wasted = [*waste_of(model, system), sum(model.preferences), *marginal_worths(model)]
    measures = by_stage(compiled, compiled.readers(wasted))
    slacks = compiled.columns(rule.slack_mm3 for rule in model.recorded(Rule))
    corrections = model.recorded(HeadCorrection)
    plants = [system.modules[correction.module] for correction in corrections]
    heads = by_stage(compiled, compiled.readers(v for c in corrections for v in c.operation))
    unturbined = model.recorded(Unturbined)
    passing = compiled.columns(flow.flow_m3s for flow in unturbined)
    left = by_stage(compiled, compiled.readers(flow.left_m3s for flow in unturbined))
    for stage in build_stages(compiled, system, pools):
        when = study.calendar.when(stage.number)
        supply_per_mwh, prefers = system.penalties.supply_per_mwh, bool(model.preferences)
        ties = Ties(stage, measures[stage.number], supply_per_mwh, study.settings, prefers)
        true_head = TrueHead([(p, p.availability(when)) for p in plants], heads[stage.number][0])
        switches = len(switches_of(model))
        yield Decider(stage, switches, slacks, ties, true_head, passing, left[stage.number][0])
