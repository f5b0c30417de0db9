"""Every solver, on random stages, against GLPK and against one LP with all cuts written out."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from hydrosddp.lp.batch import BatchLoop, loop
from hydrosddp.lp.batch.certificate import certify
from hydrosddp.lp.glpk import Glpk
from hydrosddp.lp.highs import Highs
from hydrosddp.lp.program import Pool, Program, Solutions
from hydrosddp.lp.solver import COLD_GLPK_ROWS, Solver, UnsolvedError

METHODS = ["batch", "glpk", "highs"]


def random_stage(seed, kind):
    """Columns: parameters, boxed decisions, two penalised slacks a row, and a future cost."""
    rng = np.random.default_rng(seed)
    parameters, boxed, rows, cuts = rng.integers([1, 4, 2, 1], [5, 30, 12, 60])
    whole = kind == "degenerate"

    def draw(low, high, size):
        values = rng.uniform(low, high, size)
        return np.round(values) if whole else values

    body = draw(-2, 2, (rows, parameters + boxed)) * (rng.random((rows, parameters + boxed)) < 0.4)
    body[:, -3] = body[:, -4] * rng.choice([-1, 1])
    if whole:
        body[-1], body[:, -1] = body[0], body[:, -2]
    matrix = np.hstack([body, np.eye(rows), -np.eye(rows), np.zeros((rows, 1))])
    cost = np.r_[np.zeros(parameters), draw(-3, 3, boxed), draw(5, 9, 2 * rows), 0.99]
    lower = np.r_[np.zeros(parameters + boxed + 2 * rows), -np.inf]
    upper = np.r_[np.zeros(parameters), draw(0, 4, boxed), np.full(2 * rows + 1, np.inf)]
    row_lower = draw(-3, 3, rows)
    row_upper = row_lower + rng.choice([0, 0, 1, np.inf], rows)
    space = np.eye(len(cost))[[-1, 0, *range(parameters, parameters + 3)]]
    pool = Pool(np.vstack([np.ones(cuts), draw(-3, 3, (4, cuts))]), draw(-5, 5, cuts))
    points = draw(-3, 3, (30, parameters))
    if kind == "badly scaled":
        cost[parameters:-1] = np.sign(cost[parameters:-1]) * 10 ** rng.uniform(
            -2, np.log10(2e7), boxed + 2 * rows
        )
        cost[parameters], cost[-2] = 0.01, 2e7
        pool = Pool(pool.coefficients * np.c_[[1, 1e4, 1e4, 1e4, 1e4]], pool.lower * 1e4)
        row_unit = 10 ** rng.uniform(-3, 3, rows)
        matrix, row_lower = matrix * row_unit[:, None], row_lower * row_unit
        row_upper = row_upper * row_unit
    program = Program(
        csr_array(matrix), cost, lower, upper, row_lower, row_upper, parameters, (csr_array(space),)
    )
    return program, pool, points


def optimum_with_all_cuts(program, pool, point):
    matrix, finite = program.matrix.toarray(), np.isfinite(program.row_upper)
    bounds = np.c_[program.lower, program.upper]
    bounds[: len(point)] = point[:, None]
    cut_rows = pool.coefficients.T @ program.spaces[0].toarray()
    return linprog(
        program.cost,
        A_ub=np.vstack([matrix[finite], -matrix, -cut_rows]),
        b_ub=np.r_[program.row_upper[finite], -program.row_lower, -pool.lower],
        bounds=bounds,
    ).fun


@pytest.mark.parametrize("kind", ["plain", "degenerate", "badly scaled"])
def test_batch_loop_agrees_with_glpk_and_rarely_needs_it(kind, basis_form):
    solves = fallbacks = 0
    for seed in range(150):
        program, pool, points = random_stage(seed, kind)
        batch = Solver(program, "batch")
        found = batch.solve(points, [pool], detail=True)
        expected = Solver(program, "glpk").solve(points, [pool]).objective
        tolerance = 1e-7 * (1 + np.abs(found.values * program.cost).sum(axis=1).max())
        np.testing.assert_allclose(found.objective, expected, rtol=0, atol=tolerance)
        np.testing.assert_allclose(found.values @ program.cost, expected, rtol=0, atol=tolerance)
        # Degenerate duals differ between solvers, but any valid slope supports the value function.
        steps = points[None] - points[:, None]
        planes = found.objective[:, None] + np.einsum("ik,ijk->ij", found.slopes, steps)
        assert (planes <= expected + tolerance).all()
        solves, fallbacks = solves + batch.solves, fallbacks + batch.fallbacks
    assert fallbacks < 0.01 * solves


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_lazy_cuts_give_the_optimum_with_all_cuts(method, seed):
    program, pool, points = random_stage(seed, "plain")
    found = Solver(replace(program, offset=7.0), method).solve(points, [pool], detail=True)
    expected = [optimum_with_all_cuts(program, pool, point) + 7.0 for point in points]
    np.testing.assert_allclose(found.objective, expected, atol=1e-7)
    np.testing.assert_allclose(found.values @ program.cost + 7.0, expected, atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_chunk_gives_the_same_bits_whatever_came_before(method):
    program, pool, points = random_stage(3, "degenerate")
    together = Solver(program, method).solve(points, [pool], np.array([0, 12]), detail=True)
    alone = Solver(program, method).solve(points[12:], [pool], detail=True)
    for whole, part in zip(together, alone, strict=True):
        np.testing.assert_array_equal(whole[12:], part)


def many_rivers(seed, lakes):
    """Rivers of 7 lakes meet one demand. Columns: inflow, kept, turbined, spilt, and bought."""
    rng, own = np.random.default_rng(seed), np.eye(lakes)
    passed = own - np.eye(lakes, k=-1) * (np.arange(lakes) % 7 > 0)[:, None]
    balances = np.hstack([-own, own, passed, passed, np.zeros((lakes, 2))])
    power = np.r_[np.zeros(2 * lakes), rng.uniform(0.5, 2, lakes), np.zeros(lakes), 1, 0]
    cost = np.r_[np.zeros(4 * lakes), 3, 1]
    lower = np.r_[np.zeros(4 * lakes + 1), -np.inf]
    upper = np.r_[np.zeros(lakes), rng.uniform(1, 4, 2 * lakes), np.full(lakes + 2, np.inf)]
    space = csr_array(np.eye(len(cost))[[-1, *range(lakes, 2 * lakes)]])
    bounds = np.r_[np.zeros(lakes), 2 * lakes], np.r_[np.zeros(lakes), np.inf]
    matrix = csr_array(np.vstack([balances, power]))
    values = rng.uniform(0, 12, (lakes, 75))
    pool = Pool(np.vstack([np.ones(75), values]), values.sum(axis=0))
    program = Program(matrix, cost, lower, upper, *bounds, lakes, (space,))
    return program, pool, rng.uniform(0, 3, (8, lakes))


@pytest.mark.parametrize("lakes", [63, 64, 150])
def test_a_stage_of_many_blocks_needs_no_other_solver(lakes, basis_form):
    program, pool, points = many_rivers(0, lakes)
    solver = Solver(program, "batch")
    expected = [optimum_with_all_cuts(program, pool, point) for point in points]
    np.testing.assert_allclose(solver.solve(points, [pool]).objective, expected, rtol=1e-8)
    assert solver.fallbacks == 0


def test_stages_that_share_memory_leave_each_other_nothing():
    def solved(lakes):
        program, pool, points = many_rivers(lakes, lakes)
        return Solver(program, "batch").solve(points, [pool], detail=True)

    first, _, again = map(solved, (40, 41, 40))
    for before, after in zip(first, again, strict=True):
        np.testing.assert_array_equal(before, after)


def test_a_large_pool_holds_in_full_though_a_shortlist_is_scanned_first(basis_form):
    """Three decisions lie in a ball of 3,000 facets around the point, whose cost pulls them out."""
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(3, 3000))
    ball = Pool(normals, -np.linalg.norm(normals, axis=0))
    around = csr_array(np.hstack([-np.eye(3), np.eye(3), np.zeros((3, 1))]))
    future = Pool(np.vstack([np.ones(20), rng.normal(size=(3, 20))]), np.zeros(20))
    spaces = (csr_array(np.eye(7)[[6, 3, 4, 5]]), around)
    lower, upper = np.r_[np.full(6, -9.0), -np.inf], np.r_[np.full(6, 9.0), np.inf]
    sums = csr_array([[0.0, 0, 0, 1, 1, 1, 0]]), np.eye(7)[6]
    program = Program(*sums, lower, upper, np.array([-30.0]), np.array([30.0]), 3, spaces)
    points, solver = rng.uniform(-2, 2, (200, 3)), Solver(program, "batch")
    found = solver.solve(points, [future, ball], np.array([0, 150]), detail=True)
    expected = Solver(program, "glpk").solve(points, [future, ball]).objective
    np.testing.assert_allclose(found.objective, expected, atol=1e-6)
    assert ((around @ found.values.T).T @ normals >= ball.lower - 1e-8).all()
    assert solver.fallbacks == 0
    alone = solver.solve(points[150:], [future, ball], detail=True)
    np.testing.assert_array_equal(found.values[150:], alone.values)


def buy_to_cover_demand():
    """Demand is the parameter; 4 units cost 2 each and 6 more cost 5 each."""
    return Program(
        csr_array([[-1.0, 1.0, 1.0]]),
        cost=np.array([0.0, 2.0, 5.0]),
        lower=np.zeros(3),
        upper=np.array([0.0, 4.0, 6.0]),
        row_lower=np.zeros(1),
        row_upper=np.full(1, np.inf),
        parameters=1,
    )


@pytest.mark.parametrize("method", METHODS)
def test_slopes_and_duals_are_marginal_costs(method):
    found = Solver(buy_to_cover_demand(), method).solve(np.array([[3.0], [7.0]]), detail=True)
    np.testing.assert_allclose(found.objective, [6, 23])
    np.testing.assert_allclose(found.slopes, [[2], [5]])
    np.testing.assert_allclose(found.duals, [[2], [5]])


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_point_is_named(method):
    with pytest.raises(UnsolvedError, match=r"\[11.0\]"):
        Solver(buy_to_cover_demand(), method).solve(np.array([[3.0], [11.0]]))


@pytest.mark.parametrize("method", METHODS)
def test_a_point_that_is_not_finite_never_reaches_a_library(method):
    with pytest.raises(ValueError, match="not finite"):
        Solver(buy_to_cover_demand(), method).solve(np.array([[np.nan]]))


@numba.njit(_nrt=False)
def certified(point, shape, curves, out):
    return certify(point, shape, curves, 0, out)


@pytest.mark.parametrize(
    ("field", "variable", "wrong"),
    [
        ("value", 1, 6.0),  # demand not covered
        ("value", 1, 8.0),  # feasible, but dearer than need be
        ("value", 1, np.nan),
        ("price", 2, -5.0),  # a dual of the wrong sign
        ("price", 2, 4.0),
    ],
)
def test_the_certificate_rejects_a_corrupted_answer(field, variable, wrong):
    """The variables are the demand, the two supplies as one, and the row."""
    program = buy_to_cover_demand()
    batch, out = BatchLoop(program), Solutions.blank(1, program, detail=False)
    batch.solve([], np.array([[7.0]]), np.array([0, 1]), out)
    point, (shape, curves, _) = loop._workspace(*batch._size)[1], batch._program
    assert certified(point, shape, curves, out)
    getattr(point, field)[variable] = wrong
    assert not certified(point, shape, curves, out)


def test_glpk_takes_over_the_points_that_the_batch_loop_gives_up(monkeypatch):
    monkeypatch.setattr(BatchLoop, "solve", lambda *_: None)
    solver = Solver(buy_to_cover_demand(), "batch")
    np.testing.assert_allclose(solver.solve(np.array([[3.0], [7.0]])).objective, [6, 23])
    assert solver.fallbacks == 2


def test_highs_takes_them_over_in_a_large_stage(monkeypatch):
    monkeypatch.setattr(BatchLoop, "solve", lambda *_: None)
    monkeypatch.setattr(Glpk, "solve", lambda *_: pytest.fail("GLPK was tried before HiGHS"))
    small, copies = buy_to_cover_demand(), np.zeros(COLD_GLPK_ROWS + 1, dtype=int)
    large = replace(
        small,
        matrix=small.matrix[copies],
        row_lower=small.row_lower[copies],
        row_upper=small.row_upper[copies],
    )
    assert Solver(large).solve(np.array([[3.0], [7.0]])).objective == pytest.approx([6, 23])


def test_a_point_that_fails_in_every_solver_is_tried_without_scaling(monkeypatch):
    program, genuine = buy_to_cover_demand(), Glpk.solve

    def only_unscaled(self, *arguments):
        if np.array_equal(self.program.cost, program.cost):
            genuine(self, *arguments)

    monkeypatch.setattr(Glpk, "solve", only_unscaled)
    monkeypatch.setattr(Highs, "solve", lambda *_: None)
    assert Solver(program, "highs").solve(np.array([[7.0]])).objective == pytest.approx([23])


def test_among_optima_the_batch_loop_takes_the_one_of_least_tie_cost(basis_form):
    decided_by_it = 0
    for seed in range(40):
        program, pool, points = random_stage(seed, "degenerate")
        boxed = np.isfinite(program.upper) & (np.arange(len(program.cost)) >= program.parameters)
        second = boxed * np.random.default_rng(seed).uniform(-1, 1, len(boxed))
        tied = Solver(replace(program, tie_cost=second), needs_tie_cost=True).solve(
            points, [pool], detail=True
        )
        plain = Solver(program, "glpk").solve(points, [pool], detail=True)
        assert tied.solved.all()
        np.testing.assert_allclose(tied.objective, plain.objective, rtol=0, atol=1e-9)
        planes = np.einsum("ik,ijk->ij", tied.slopes, points[None] - points[:, None])
        assert (tied.objective[:, None] + planes <= plain.objective + 1e-9).all()
        for point, optimum, values in zip(
            points[::6], plain.objective[::6], tied.values[::6], strict=True
        ):
            only_optima = replace(
                program,
                matrix=csr_array(np.vstack([program.matrix.toarray(), -program.cost])),
                row_lower=np.r_[program.row_lower, -optimum - 1e-9],
                row_upper=np.r_[program.row_upper, np.inf],
                cost=second,
            )
            least = optimum_with_all_cuts(only_optima, pool, point)
            assert values @ second == pytest.approx(least, abs=1e-5)
        decided_by_it += ((plain.values - tied.values) @ second > 0.01).sum()
    assert decided_by_it > 100


def test_a_tie_cost_never_buys_a_dearer_solution():
    """Two columns meet a demand of 2. The tie cost outweighs the little that the first saves."""
    bounds, row = (np.zeros(3), np.array([0, 5.0, 5.0])), csr_array(np.array([[-1.0, 1, 1]]))
    program = Program(row, np.array([0, 1, 1 + 1e-7]), *bounds, np.zeros(1), np.zeros(1), 1)
    program, point = replace(program, tie_cost=np.array([0, 1.0, 0])), np.array([[2.0]])
    assert not Solver(program, needs_tie_cost=True).solve(point).solved[0]
    solver = Solver(program)
    assert solver.solve(point, detail=True).values.tolist() == [[2, 2, 0]]
    assert solver.fallbacks == 0
