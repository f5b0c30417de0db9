"""Which branches the scenarios of a forward pass take."""

from collections.abc import Sequence

import numpy as np

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.sddp.noise import Noise
from hydrosddp.sddp.stopping import half_width_95
from hydrosddp.seeds import stream


class Sample:
    """Scenarios that are drawn anew in each iteration.

    A risk-averse bound hangs on bad states that fair draws seldom reach. So with `averse`, every
    second scenario draws by the risk measure's weights, and counts for nothing in the mean.
    """

    def __init__(
        self, noise: Sequence[Noise], count: int, seed: int, averse: bool, purpose: str = "forward"
    ) -> None:
        self._fair = (np.arange(count) % 2 == 0) | (not averse)
        self.weights = self._fair / self._fair.sum()
        self._noise, self._seed, self._purpose = noise, seed, purpose

    def branches(self, iteration: int, risk_weights: Sequence[Floats]) -> Sequence[Ints]:
        """By stage and scenario, for as many stages as have weights."""
        rng = stream(self._seed, self._purpose, iteration)
        draws = rng.random((len(risk_weights), len(self.weights), 1))
        nodes, chosen = np.zeros(len(self.weights), dtype=np.int64), []
        for noise, weights, draw in zip(self._noise, risk_weights, draws, strict=False):
            chances = np.where(self._fair[:, None], noise.branches[nodes], weights[nodes])
            chosen.append((chances.cumsum(axis=1)[:, :-1] <= draw).sum(axis=1))
            nodes = chosen[-1] // len(noise.probabilities)
        return chosen

    def mean_and_half_width_95(self, costs: Floats, among: Flags | None) -> tuple[float, float]:
        counted = costs[self._fair if among is None else self._fair & among]
        return float(counted.mean()) if len(counted) else np.nan, half_width_95(counted)


class WholeTree:
    """Every scenario, so that the forward mean is exact."""

    def __init__(self, noise: Sequence[Noise]) -> None:
        self._branches: list[Ints] = []
        self.weights, nodes = np.ones(1), np.zeros(1, dtype=np.int64)
        for stage_noise in noise:
            parents, branches = np.nonzero(stage_noise.branches[nodes])
            self.weights = self.weights[parents] * stage_noise.branches[nodes[parents], branches]
            self._branches = [*(earlier[parents] for earlier in self._branches), branches]
            nodes = branches // len(stage_noise.probabilities)

    def branches(self, iteration: int, risk_weights: Sequence[Floats]) -> Sequence[Ints]:
        return self._branches

    def mean_and_half_width_95(self, costs: Floats, among: Flags | None) -> tuple[float, float]:
        return float(self.weights @ costs), 0.0


Scenarios = Sample | WholeTree
