"""The loop over points."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.compiling import cached_jit
from hydrosddp.lp.batch.basis import FORMS, Basis, settle, shift
from hydrosddp.lp.batch.certificate import certify, write_detail
from hydrosddp.lp.batch.cuts import follow_intercepts, take_violated, write_cut_duals
from hydrosddp.lp.batch.etas import Etas
from hydrosddp.lp.batch.intercepts import FEWEST_COORDINATES, FIXED, MovingIntercepts, set_by_point
from hydrosddp.lp.batch.layout import (
    NONE,
    OPTIONS,
    Curves,
    Cuts,
    Members,
    Point,
    Shape,
    Shortlists,
    compiled,
)
from hydrosddp.lp.batch.merging import cost_curves, merged
from hydrosddp.lp.batch.simplex import restore_feasibility
from hydrosddp.lp.batch.starts import start
from hydrosddp.lp.batch.tableau import Tableau
from hydrosddp.lp.program import Pool, Program, Solutions

STEPS_PER_VARIABLE = 10
ATTEMPTS = 3
SMALL_LIMIT = 15_000  # rows times merged columns, up to which even a full tableau is fastest
TABLEAU_LIMIT = 1500  # rows and slots, above which a tableau takes too much memory


def fastest_form(rows: int, columns: int, slots: int, pools: int) -> type[Basis]:
    """Feasibility cuts would fill a large tableau."""
    sparse = pools <= 1 and rows + slots <= TABLEAU_LIMIT
    return Tableau if sparse or rows * columns <= SMALL_LIMIT else Etas


class BatchLoop:
    def __init__(self, program: Program) -> None:
        self._moving = None
        if set_by_point(program).sum() >= FEWEST_COORDINATES:
            self._moving = MovingIntercepts(program)
            program = self._moving.program
        merge, rows = merged(program), program.matrix.shape[0]
        # No more cuts can bind than there are coordinates, and a round adds one per pool.
        slots = sum(space.shape[0] + 1 for space in program.spaces)
        form = fastest_form(rows, merge.columns, slots, len(program.spaces))
        slots += FORMS[form].SPARE_CUTS
        self._program = (merge.shape, *cost_curves(program, merge, slots))
        nonzeros = len(merge.shape.by_row.entries) + slots * merge.cut_columns + 1
        widths = tuple(space.shape[0] for space in program.spaces)
        self._size: tuple = (form, rows, merge.columns, slots, merge.cut_columns, nonzeros, widths)

    def solve(self, pools: Sequence[Pool], points: Floats, starts: Ints, out: Solutions) -> None:
        if self._moving:
            self._moving.solve(self._loop, pools, points, starts, out)
        else:
            self._loop(pools, points, FIXED, starts, out)

    def _loop(
        self,
        pools: Sequence[Pool],
        points: Floats,
        intercepts: Floats,
        starts: Ints,
        out: Solutions,
    ) -> None:
        loop = _compiled_loop(self._size[0])
        loop(
            *_workspace(*self._size),
            *self._program,
            Cuts.of(pools),
            points,
            intercepts,
            starts,
            out,
        )


@cache
def _compiled_loop(form: type[Basis]) -> Callable:
    folder = Path(__file__).parent
    sources = [*folder.glob("*.py"), folder.with_name("program.py")]
    return cached_jit(sources, f"_{form.__name__}", nogil=True, **OPTIONS)(_solve_chunks)


@lru_cache(maxsize=8)
def _workspace(
    form: type[Basis],
    rows: int,
    columns: int,
    slots: int,
    cut_columns: int,
    nonzeros: int,
    widths: tuple[int, ...],
) -> tuple[Basis, Point]:
    """Stages of one size share it, which keeps memory flat and the processor's cache warm."""
    shortlists = Shortlists.blank(len(widths), sum(widths))
    point = Point.blank(rows, columns, slots, cut_columns, shortlists)
    return form.blank(rows, columns, slots, nonzeros), point


def _solve_chunks(
    b: Basis,
    p: Point,
    shape: Shape,
    curves: Curves,
    members: Members,
    cuts: Cuts,
    points: Floats,
    intercepts: Floats,
    starts: Ints,
    out: Solutions,
) -> None:
    """A point that fails is tried from its basis computed afresh, and then from nothing."""
    for chunk in range(len(starts) - 1):
        solved, p.shortlists.taken[:], p.shortlists.lower[1:] = False, 0, -np.inf
        for index in range(starts[chunk], starts[chunk + 1]):
            if len(intercepts):
                for cut in range(intercepts.shape[1]):
                    cuts.lower[cut] = intercepts[index, cut]
                if solved:
                    follow_intercepts(b, p, shape, curves, cuts)
            for attempt in range(ATTEMPTS):
                cold = attempt != 1
                solved = (
                    (solved or start(b, p, shape, curves, cuts, points.shape[1], cold))
                    and _optimise(b, p, shape, curves, cuts, points[index])
                    and certify(p, shape, curves, index, out)
                )
                if solved:
                    write_detail(p, curves, members, index, out)
                    break
            out.solved[index] = solved
            if len(intercepts):
                write_cut_duals(p, intercepts[index], solved)


@compiled
def _optimise(b: Basis, p: Point, shape: Shape, curves: Curves, cuts: Cuts, point: Floats) -> bool:
    """Move to the point, and alternate between stepping and adding violated cuts."""
    for column in range(len(point)):
        if point[column] != p.value[column]:
            shift(b, p, shape, column, point[column] - p.value[column])
            p.value[column] = point[column]
    settle(b, p)
    steps_left, added = STEPS_PER_VARIABLE * len(p.value) + len(cuts.lower), 1
    while added > 0:
        steps_left = restore_feasibility(b, p, shape, curves, steps_left - 1)
        if steps_left == NONE:
            return False
        for whole in (False, True):  # large pools wait until all else holds
            added = take_violated(b, p, shape, curves, cuts, whole)
            if added:
                break
    return added == 0
