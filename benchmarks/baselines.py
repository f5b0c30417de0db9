"""The fast paths against the plain ways to do the same."""

import time
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
from measuring import Row, fallbacks
from studies import Studies

from hydrosddp.feasibility.case import find_cases
from hydrosddp.feasibility.cuts import FeasibilityCheck, GrowingCuts
from hydrosddp.feasibility.probes import Prober
from hydrosddp.feasibility.static import FRESH_PROBES, cut_case, sampled_inflow
from hydrosddp.lp.program import Pool
from hydrosddp.lp.solver import Solver
from hydrosddp.policy import decisions
from hydrosddp.policy.training import train_policy
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.study.format.settings import StaticCuts

BERGSDALEN = ("bergsdalen", "elin-min-2018")
A_YEAR_OF_56_STEPS = ("horizon.stages=52", "training={iterations: 5, forward: 48}")
BLIND_SAMPLES = 5000


def against_glpk(studies: Studies) -> Iterator[Row]:
    for work, target, arguments in (
        ("`bergsdalen` elin-min, full size", 6, BERGSDALEN),
        (
            "`three-rivers` ref, 52 weeks of 56 steps",
            5,
            ("three-rivers", "ref", *A_YEAR_OF_56_STEPS),
        ),
    ):
        batch, glpk = (
            train_policy(studies.system(*arguments, f"solver={solver}"), {}, 2).convergence.iloc[-1]
            for solver in ("auto", "glpk")
        )
        measured = (
            f"{batch['seconds']:.1f} s against {glpk['seconds']:.0f} s; bound "
            f"{batch['bound'] / glpk['bound'] - 1:+.3%}; "
            f"{fallbacks(batch)}"
        )
        yield Row(
            f"{work}, against `solver: glpk`",
            measured,
            glpk["seconds"] / batch["seconds"],
            f"at least {target}",
        )


def exact_rule(studies: Studies) -> Iterator[Row]:
    """The policy is trained briefly. Every simulation builds the same tables."""
    run = ("rjukan", "elin-min-2018", "training.iterations=10")
    policy = train_policy(studies.system(*run), {}, 2).policy

    def seconds_and_cost(*overrides: str) -> tuple[float, float]:
        system, started = studies.system(*run, *overrides), time.perf_counter()
        costs = Simulator(system, policy, sampled(system), workers=2).tables(2)["costs"]
        return time.perf_counter() - started, costs["discounted"].sum()

    for solver, scenarios in (("highs", 400), ("glpk", 4000)):
        seconds, cost = seconds_and_cost(size := f"simulation.scenarios={scenarios}")
        with patch.object(decisions, "MOST_SWITCHES", 0):
            mip_seconds, mip_cost = seconds_and_cost(size, f"solver={solver}")
        work = f"`rjukan` under the exact rule, {scenarios:,} scenarios, against MIPs in {solver}"
        measured = f"{seconds:.1f} s against {mip_seconds:.1f} s; profit {cost / mip_cost - 1:+.3%}"
        yield Row(work, measured, mip_seconds / seconds, "at least 20")


def blind_sampling(studies: Studies) -> Iterator[Row]:
    """The paper's way: schedules at random. Then the least of our budgets that leaves no more."""
    system = studies.system("three-rivers", "stat-fc")
    for eer in system.eers:
        case = find_cases(eer, system.inflow, system.study.calendar)[0]
        inflow_m3s = np.concatenate(sampled_inflow(eer, system.inflow, system.study.calendar))
        prober, rng = Prober(case, inflow_m3s), np.random.default_rng(0)
        (low, high), bands = prober.ranges(1), Pool.empty(len(prober.ranges(0)[0]))
        schedules = rng.uniform(
            low, np.where(np.isfinite(high), high, low), (BLIND_SAMPLES, len(low))
        )
        schedules[:, -inflow_m3s.shape[1] :] = rng.choice(inflow_m3s, BLIND_SAMPLES)
        blind = GrowingCuts(
            FeasibilityCheck(case, "steps"), Pool.empty(len(low)), StaticCuts().tolerance
        )
        blind.learn(blind.check.findings(schedules))
        fresh = prober.probe([bands, blind.pool], 1, FRESH_PROBES, rng)
        left = blind.check.findings(fresh)[:, 0].clip(min=0).mean() / case.scale_gwh
        for probes in (60, 120, 240, 480, 960):
            with patch.object(Solver, "solve", autospec=True, side_effect=Solver.solve) as solve:
                effort = cut_case(case, inflow_m3s, StaticCuts(probes=probes))[1]
            if effort.mean_violation <= left:
                break
        lps = sum(len(call.args[1]) for call in solve.call_args_list) - 2 * FRESH_PROBES
        measured = (
            f"{lps} LPs leave {effort.mean_violation:.2%}, and {BLIND_SAMPLES:,} blind ones "
            f"{left:.2%}"
        )
        yield Row(
            f"Static cuts for {eer.name}, 56 steps, against blind sampling",
            measured,
            BLIND_SAMPLES / lps,
            "at least 10",
        )
