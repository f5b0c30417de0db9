"""Where a stage must be solved itself, when a cheap relaxation of it serves everywhere else.

Most of what the stage costs is its cold start in a chunk, so whole chunks take turns.
"""

from collections.abc import Sequence

import numpy as np

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.lp.program import Pool
from hydrosddp.sddp.chunks import chunk_count, chunk_edges
from hydrosddp.sddp.problem import Stage

FEWEST_FOR_TURNS = 32  # scenarios, below which every chunk always has its turn
CHUNKS_PER_TURN = 2
FEWEST_FOR_RESTS = 96  # scenarios, from which most turns are left out
TURN_INTERVAL = 4  # iterations, then
LOOSE = 1e-5  # of the cost


def exact_scenarios(count: int, iteration: int) -> Flags:
    """Those of a forward pass that go through the true stages."""
    return np.repeat(_has_turn(count, iteration), np.diff(chunk_edges(count)))


def exact_in_turn(stages: Sequence[Stage], count: int, iteration: int) -> Flags | None:
    """None where all scenarios must. Constraints learn only from these, so they allow no rest."""
    checks = max((own.checks for stage in stages for own in stage.constraints), default=0)
    exact = exact_scenarios(count, iteration * (_interval(count) if checks else 1))
    enough = all(stage.relaxed for stage in stages) and checks <= exact.sum()
    return exact if enough and not exact.all() else None


def exact_states(count: int, turn: int) -> Flags:
    """One trial state in each chunk that has its turn, so that training finds the true optimum."""
    edges, exact = chunk_edges(count), np.zeros(count, dtype=bool)
    next_in_chunk = edges[:-1] + turn // _interval(count) // _period(count) % np.diff(edges)
    exact[next_in_chunk[_has_turn(count, turn)]] = True
    return exact


def too_cheap(costs: Floats, heights: Floats) -> Flags:
    """By state: whether the cuts so far lie well above the relaxation's `costs`, at any node."""
    return (heights - costs - LOOSE * np.abs(costs)).max(axis=1) > 0


def decide_by_either(
    stage: Stage, exact: Flags, nodes: Ints, points: Floats, futures: Sequence[Pool], starts: Ints
) -> tuple[Floats, Floats, Floats]:
    """By point: the cost with the cuts, and [their height, the state] after the stage.

    Last come the solutions at the `exact` points.
    """
    costs, after = np.empty(len(points)), np.empty((len(points), len(futures[0].coefficients)))
    values = np.empty((0, len(stage.solvers[0].program.cost)))
    for own, chosen in ((stage, exact), (stage.relaxed or stage, ~exact)):
        if len(rows := np.flatnonzero(chosen)):
            found = own.decide_at(rows, nodes, points, futures, starts, integer=False)
            costs[rows], after[rows] = found.objective, own.coordinates(0, found.values)
            values = found.values if chosen is exact else values
    return costs, after, values


def _period(count: int) -> int:
    return 1 if count < FEWEST_FOR_TURNS else chunk_count(count) // CHUNKS_PER_TURN


def _interval(count: int) -> int:
    return 1 if count < FEWEST_FOR_RESTS else TURN_INTERVAL


def _has_turn(count: int, turn: int) -> Flags:
    taken, since = divmod(turn, _interval(count))
    next_up = np.arange(chunk_count(count)) % _period(count) == taken % _period(count)
    return next_up & (since == 0)
