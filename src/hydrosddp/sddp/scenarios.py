"""Which openings the scenarios of a forward pass meet."""

import math
from collections.abc import Sequence

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.sddp.problem import Noise
from hydrosddp.sddp.stopping import half_width_95
from hydrosddp.seeds import stream


class Sample:
    """Scenarios that are drawn anew in each iteration.

    A risk-averse bound hangs on bad states that fair draws seldom reach. So with `averse`, every
    second scenario draws by the risk measure's weights, and counts for nothing in the mean.
    """

    def __init__(self, noise: Sequence[Noise], count: int, seed: int, averse: bool) -> None:
        self._fair = (np.arange(count) % 2 == 0) | (not averse)
        self.weights = self._fair / self._fair.sum()
        self._noise, self._seed = noise, seed

    def openings(self, iteration: int, risk_weights: Sequence[Floats]) -> Sequence[Ints]:
        """By stage and scenario."""
        rng = stream(self._seed, "forward", iteration)
        draws = rng.random((len(self._noise), len(self.weights)))
        return [
            np.where(self._fair, _chosen(noise.probabilities, draw), _chosen(weights, draw))
            for noise, weights, draw in zip(self._noise, risk_weights, draws, strict=True)
        ]

    def half_width_95(self, costs: Floats) -> float:
        return half_width_95(costs[self._fair])


def _chosen(probabilities: Floats, draws: Floats) -> Ints:
    return np.searchsorted(np.cumsum(probabilities)[:-1], draws, "right")


class WholeTree:
    """Every scenario, so that the forward mean is exact."""

    def __init__(self, noise: Sequence[Noise]) -> None:
        shape, numbers = [len(own.probabilities) for own in noise], []
        remaining = np.arange(math.prod(shape))
        for count in reversed(shape):
            remaining, number = np.divmod(remaining, count)
            numbers.append(number)
        self._openings = numbers[::-1]
        chances = [own.probabilities[k] for own, k in zip(noise, self._openings, strict=True)]
        self.weights = np.prod(chances, axis=0)

    def openings(self, iteration: int, risk_weights: Sequence[Floats]) -> Sequence[Ints]:
        return self._openings

    def half_width_95(self, costs: Floats) -> float:
        return 0.0


Scenarios = Sample | WholeTree
