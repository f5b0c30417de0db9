"""What can be said of a program that no solver could solve."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack, vstack

from hydrosddp.lp.highs import highs_model, new_highs
from hydrosddp.lp.program import Program
from hydrosddp.lp.scaling import Scaling
from hydrosddp.lp.solver import UnsolvedError

EQUATION_WEIGHT = 1e4  # equations are mostly laws of nature, so blame goes to the other rows first


def as_it_was_solved(error: UnsolvedError) -> Program:
    """With its parameters fixed, and its cuts as rows after its own."""
    program = error.program.at_fixed_parameters()
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[: program.parameters] = upper[: program.parameters] = error.point
    pools = list(zip(error.pools, program.spaces, strict=False))
    least = np.concatenate([[], *(pool.lower for pool, _ in pools)])
    return replace(
        program,
        matrix=csr_array(
            vstack([program.matrix, *(csr_array(p.coefficients.T) @ s for p, s in pools)])
        ),
        lower=lower,
        upper=upper,
        row_lower=np.r_[program.row_lower, least],
        row_upper=np.r_[program.row_upper, np.full(len(least), np.inf)],
        spaces=(),
    )


def likely_row(program: Program) -> int | None:
    """The row that must give the most for all to hold. None if they all can."""
    scaled, count = Scaling.of(program).apply(program), len(program.row_lower)
    weights = np.tile(np.where(scaled.row_lower == scaled.row_upper, EQUATION_WEIGHT, 1.0), 2)
    elastic = hstack([scaled.matrix, eye_array(count), -eye_array(count)])
    found = milp(
        np.r_[0 * scaled.cost, weights],
        constraints=LinearConstraint(elastic, scaled.row_lower, scaled.row_upper),
        integrality=np.isin(np.arange(elastic.shape[1]), program.integer),
        bounds=Bounds(np.r_[scaled.lower, 0 * weights], np.r_[scaled.upper, np.inf * weights]),
    )
    if not found.success or found.fun < 1e-7:
        return None
    return int(found.x[len(scaled.cost) :].argmax()) % count


def as_mps(program: Program, row_names: list[str]) -> bytes:
    model = highs_model(program)
    model.offset_ = program.offset
    model.row_names_ = [f"r{row}_{name}".replace(" ", "_") for row, name in enumerate(row_names)]
    highs = new_highs()
    highs.passModel(model)
    kinds = np.ones(len(program.integer), dtype=np.uint8)
    highs.changeColsIntegrality(len(kinds), program.integer.astype(np.int32), kinds)
    with tempfile.TemporaryDirectory() as folder:
        highs.writeModel(f"{folder}/stage.mps")
        return Path(folder, "stage.mps").read_bytes()
