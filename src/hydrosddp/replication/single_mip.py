"""The optimum of a run that has one scenario, from all its stages as one MIP."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, block_diag, csr_array, eye_array

from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.preparation import prepare_system
from hydrosddp.policy.problem import build_problem
from hydrosddp.report.results import RunResults

SECONDS = 300


def single_mip_optimum(run: RunResults) -> float | None:
    """In the study's sense. None if there are several scenarios, or the search takes too long."""
    system = prepare_system(run.study)
    problem, *_ = build_problem(system, FeasibilityPools(system, {}, learning=False))
    if any(noise.branches.size > 1 for noise in problem.noise):
        return None
    programs = [stage.solvers[0].program for stage in problem.stages]
    count, discount = len(programs), problem.discount_factor ** np.arange(len(programs))
    links: list[list[csr_array | None]] = [[None] * count for _ in range(count + 1)]
    given, costs, integral, bounds = [], [], [], []
    for t, (program, noise) in enumerate(zip(programs, problem.noise, strict=True)):
        size, width = program.parameters, len(program.cost)
        before = np.zeros((1, size)) if t else problem.start[None]
        given.append(noise.points(before)[0])
        links[t][t] = eye_array(size, width)
        if t:
            carried = block_diag([eye_array(size - len(noise.transition)), noise.transition])
            links[t][t - 1] = -carried @ programs[t - 1].spaces[0][1:]
        future = program.spaces[0][[0]].toarray()[0] > 0
        costs.append(discount[t] * program.cost * ~(future & (t < count - 1)))
        integral.append(np.isin(np.arange(width), program.integer))
        free = np.arange(width) < size
        bounds.append(np.where(free, [[-np.inf], [np.inf]], [program.lower, program.upper]))
    end = problem.guesses[-1]
    links[count][count - 1] = csr_array(end.coefficients.T @ programs[-1].spaces[0])
    rows = [
        np.concatenate([getattr(p, side) for p in programs]) for side in ("row_lower", "row_upper")
    ]
    constraints = [
        LinearConstraint(block_diag([program.matrix for program in programs]), *rows),
        LinearConstraint(
            block_array(links),
            np.concatenate([*given, end.lower]),
            np.concatenate([*given, np.full(len(end.lower), np.inf)]),
        ),
    ]
    found = milp(
        np.concatenate(costs),
        constraints=constraints,
        integrality=np.concatenate(integral),
        bounds=Bounds(*np.hstack(bounds)),
        options={"mip_rel_gap": 1e-6, "time_limit": SECONDS},
    )
    offset = discount @ [program.offset for program in programs]
    return run.study.sign * float(found.fun + offset) if found.success else None
