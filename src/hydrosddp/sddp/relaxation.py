"""Where a stage must be solved itself, when a cheap relaxation of it serves everywhere else.

Most of what the stage costs is its cold start in a chunk, so whole chunks take turns.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.lp.program import Pool
from hydrosddp.sddp.chunks import chunk_count, chunk_edges
from hydrosddp.sddp.problem import Problem, Stage

FEWEST_FOR_TURNS = 32  # scenarios, below which every chunk always has its turn
CHUNKS_PER_TURN = 2
FEWEST_FOR_RESTS = 96  # scenarios, from which most turns are left out
TURN_INTERVAL = 4  # iterations, then
SLOW_TURN_INTERVAL = 10  # of the forward pass, through slow stages
LOOSE = 1e-5  # of the cost


class Turn(NamedTuple):
    """The scenarios of a forward pass that go through the true stages, unless those rest.

    Constraints learn from them either way: in a rest, those that the relaxations have too.
    """

    scenarios: Flags
    rest: bool

    @classmethod
    def of(cls, count: int, iteration: int, slow: bool = False) -> "Turn":
        taken, since = divmod(iteration, _interval(count, slow))
        chunks = _next_up(count, taken + since)
        return cls(np.repeat(chunks, np.diff(chunk_edges(count))), since > 0)

    @property
    def exact(self) -> Flags:
        return self.scenarios & (not self.rest)

    def among(self, rows: slice) -> "Turn":
        return self._replace(scenarios=self.scenarios[rows])

    def through(self, stage: Stage) -> Stage:
        return stage.relaxed or stage if self.rest else stage


def forward_turn(problem: Problem, count: int, iteration: int) -> Turn | None:
    """None where all scenarios must go through the true stages."""
    stages = problem.forward_stages
    checks = max((own.checks for stage in stages for own in stage.constraints), default=0)
    turn = Turn.of(count, iteration, problem.slow)
    enough = all(stage.relaxed for stage in stages) and checks <= turn.scenarios.sum()
    return turn if enough and not turn.exact.all() else None


def exact_states(count: int, turn: int) -> Flags:
    """One trial state in each chunk that has its turn, so that training finds the true optimum."""
    edges, exact = chunk_edges(count), np.zeros(count, dtype=bool)
    taken, since = divmod(turn, _interval(count))
    next_in_chunk = edges[:-1] + taken // _period(count) % np.diff(edges)
    exact[next_in_chunk[_next_up(count, taken)]] = since == 0
    return exact


def longest_wait(problem: Problem, count: int) -> int:
    """The most iterations until a forward pass has had its turn, and then every stage."""
    if not any(stage.relaxed for stage in problem.stages):
        return 1
    return _interval(count, problem.slow) + _interval(count) - 1


def too_cheap(costs: Floats, heights: Floats) -> Flags:
    """By state: whether the cuts so far lie well above the relaxation's `costs`, at any node."""
    return (heights - costs - LOOSE * np.abs(costs)).max(axis=1) > 0


def decide_by_either(
    stage: Stage, turn: Turn, nodes: Ints, points: Floats, futures: Sequence[Pool], starts: Ints
) -> tuple[Floats, Floats, Floats]:
    """By point: the cost with the cuts, and [their height, the state] after the stage.

    Last come the solutions of the scenarios that have their turn.
    """
    costs, after = np.empty(len(points)), np.empty((len(points), len(futures[0].coefficients)))

    def decide(own: Stage, chosen: Flags) -> Floats:
        if not len(rows := np.flatnonzero(chosen)):
            return np.empty((0, len(own.solvers[0].program.cost)))
        found = own.decide_at(rows, nodes, points, futures, starts, integer=False)
        costs[rows], after[rows] = found.objective, own.coordinates(0, found.values)
        return found.values

    values = decide(turn.through(stage), turn.scenarios)
    decide(stage.relaxed or stage, ~turn.scenarios)
    return costs, after, values


def _period(count: int) -> int:
    return 1 if count < FEWEST_FOR_TURNS else chunk_count(count) // CHUNKS_PER_TURN


def _interval(count: int, slow: bool = False) -> int:
    if count < FEWEST_FOR_RESTS:
        return 1
    return SLOW_TURN_INTERVAL if slow else TURN_INTERVAL


def _next_up(count: int, turns_taken: int) -> Flags:
    """By chunk."""
    return np.arange(chunk_count(count)) % _period(count) == turns_taken % _period(count)
