"""The forward and the backward pass.

Scenarios are solved in chunks that do not depend on the number of workers, and a solver starts
each chunk cold. So every worker holds the same cuts, to the bit, however many there are.
"""

from collections.abc import Sequence

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool
from hydrosddp.sddp.cuts import FutureCost
from hydrosddp.sddp.problem import Constraints, Problem, Stage
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.scenarios import Scenarios
from hydrosddp.sddp.team import Team

SCENARIOS_PER_CHUNK = 12
WATCH_THRESHOLD = 1e-6


def chunk_count(scenarios: int) -> int:
    """A multiple of 4 where possible, so that 2 or 4 cores get equal shares."""
    return min(scenarios, 4 * max(1, scenarios // (4 * SCENARIOS_PER_CHUNK)))


class Passes:
    def __init__(self, problem: Problem, risk: MeanCvar, scenarios: Scenarios, team: Team) -> None:
        self.problem, self.risk, self.scenarios, self.team = problem, risk, scenarios, team
        # The first stage keeps all its cuts, so that the bound never falls.
        self.futures = [
            FutureCost(len(guess.coefficients) - 1, selective=stage > 0)
            for stage, guess in enumerate(problem.guesses[:-1])
        ]
        self._risk_weights = [noise.probabilities for noise in problem.noise]
        count = len(scenarios.weights)
        self._chunks = chunk_count(count)
        own, edges = team.share(self._chunks), np.arange(self._chunks + 1) * count // self._chunks
        self._own = slice(edges[own.start], edges[own.stop])
        self._starts = edges[own] - self._own.start

    def future(self, stage: int) -> Pool:
        if stage < len(self.futures) and len(self.futures[stage].pool.lower):
            return self.futures[stage].pool
        return self.problem.guesses[stage]

    def forward(self, iteration: int) -> tuple[list[Floats], Floats]:
        """Trial states by stage and scenario, and each scenario's discounted cost."""
        problem, chosen = self.problem, self.scenarios.openings(iteration, self._risk_weights)
        states = np.tile(problem.start, (self._own.stop - self._own.start, 1))
        trials, costs, discount = [], np.zeros(len(states)), 1.0
        for stage, noise, own in zip(problem.forward_stages, problem.noise, chosen, strict=True):
            points = problem.next_points(stage.number, states, noise.openings[own[self._own], None])
            found = stage.solve(points, self.future(stage.number), self._starts, detail=True)
            self._inspect_constraints(stage, found.values)
            coordinates, size = stage.coordinates(0, found.values), len(stage.lower)
            future_cost, states = coordinates[:, 0], coordinates[:, 1:]
            states[:, :size] = states[:, :size].clip(stage.lower, stage.upper)
            trials.append(states)
            costs += discount * (found.objective - problem.discount_factor * future_cost)
            discount *= problem.discount_factor
        parts = self.team.to_all([*trials, costs + discount * future_cost])
        *trials, costs = map(np.concatenate, zip(*parts, strict=True))
        return trials, costs

    def spread(self, trials: Sequence[Floats]) -> list[Floats]:
        """A pass without cuts keeps nothing. Raised by even shares, its states span their range."""
        shares = np.linspace(0, 1, len(self.scenarios.weights), endpoint=False)[:, None]
        spread = [states.copy() for states in trials]
        for stage, states in zip(self.problem.stages, spread, strict=True):
            own = states[:, : len(stage.upper)]
            own += shares * (stage.upper - own)
        return spread

    def backward(self, trials: Sequence[Floats]) -> tuple[int, float]:
        """Add a cut at each trial state.

        Returns this worker's solves with a watched column, and by how much the cuts lay above the
        problems that they stand for, where those are not convex (Larroyd et al., section 2.5).
        """
        watched, excess = 0, 0.0
        for stage in self.problem.stages[:0:-1]:
            before, future = self.problem.stages[stage.number - 1], self.futures[stage.number - 1]
            size = len(before.lower)
            order = np.argsort(trials[before.number][:, :size].sum(axis=1), kind="stable")
            states = trials[before.number][order]
            tangents, count = self._tangents(stage, states[self._own], self._starts)
            tangents = np.concatenate(self.team.to_all(tangents))
            costs, slopes = tangents[:, 0], tangents[:, 1 : 1 + states.shape[1]]
            self._risk_weights[stage.number] = tangents[:, 1 + states.shape[1] :].mean(axis=0)
            # The random vector acts through the next one, so its slope passes the transition.
            transition = self.problem.noise[stage.number].transition
            slopes[:, size:] = np.einsum("si,ij->sj", slopes[:, size:], transition)
            if stage.complete:
                above = np.maximum(future.pool.heights(states) - costs, 0)
                discount = self.problem.discount_factor**stage.number
                excess += discount * float(self.scenarios.weights[order] @ above)
            future.add(states, costs, slopes)
            watched += count
        return watched, excess

    def bound(self) -> float:
        starts = np.zeros(1, dtype=np.int64)
        return float(
            self._tangents(self.problem.stages[0], self.problem.start[None], starts)[0][0, 0]
        )

    def _tangents(self, stage: Stage, states: Floats, starts: Ints) -> tuple[Floats, int]:
        """For each state, [cost, slopes by point] weighted over the openings, and the weights."""
        noise = self.problem.noise[stage.number]
        count = len(noise.probabilities)
        openings = np.broadcast_to(noise.openings, (len(states), *noise.openings.shape))
        points = self.problem.next_points(stage.number, states, openings)
        watching = len(stage.watched) > 0
        found = stage.solve(points, self.future(stage.number), starts * count, watching)

        probabilities = np.broadcast_to(noise.probabilities, (len(states), count))
        weights = self.risk.weights(found.objective.reshape(-1, count), probabilities)
        results = np.column_stack([found.objective, found.slopes[:, : points.shape[1]]])
        weighted = weights[..., None] * results.reshape(len(states), count, results.shape[1])
        watched = (found.values[:, stage.watched] > WATCH_THRESHOLD).any(axis=1).sum()
        return np.hstack([weighted.sum(axis=1), weights]), int(watched)

    def _inspect_constraints(self, stage: Stage, values: Floats) -> None:
        learning = [(n, c) for n, c in enumerate(stage.constraints, start=1) if c.checks]
        if learning:
            own = [self._inspect(c, stage.coordinates(n, values)) for n, c in learning]
            for (_, constraints), *findings in zip(learning, *self.team.to_all(own), strict=True):
                constraints.learn(np.concatenate(findings))

    def _inspect(self, constraints: Constraints, coordinates: Floats) -> Floats:
        """The first few scenarios of each chunk, so that the workers share the work."""
        each = -(-constraints.checks // self._chunks)
        chunks = [chunk[:each] for chunk in np.split(coordinates, self._starts[1:])]
        starts = np.cumsum([0, *map(len, chunks[:-1])])
        return constraints.inspect(np.concatenate(chunks), starts)
