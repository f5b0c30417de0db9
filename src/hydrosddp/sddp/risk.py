"""Nested mean-CVaR, as a change of the openings' probabilities."""

from dataclasses import dataclass

import numpy as np

from hydrosddp.arrays import Floats


@dataclass(frozen=True)
class MeanCvar:
    """(1 - weight) * mean + weight * the mean of the costliest `tail` share."""

    weight: float = 0.0
    tail: float = 1.0

    @property
    def averse(self) -> bool:
        return self.weight > 0 and self.tail < 1

    def weights(self, costs: Floats, probabilities: Floats) -> Floats:
        """For each row of costs by opening, the weights whose average gives the measure."""
        if not self.averse:
            return probabilities
        worst_first = np.argsort(-costs, axis=1, kind="stable")
        reached = np.cumsum(np.take_along_axis(probabilities, worst_first, axis=1), axis=1)
        in_tail = np.empty_like(costs)
        shares = np.diff(np.minimum(reached, self.tail), axis=1, prepend=0) / self.tail
        np.put_along_axis(in_tail, worst_first, shares, axis=1)
        return (1 - self.weight) * probabilities + self.weight * in_tail
