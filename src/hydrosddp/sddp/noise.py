"""What is drawn at random before a stage."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.compiling import cached_jit
from hydrosddp.sddp.row_maps import RowMap


@dataclass(frozen=True)
class Noise:
    """A stage's random vector is `transition @ the one before`, plus one of the openings.

    With `factors`, each opening first multiplies that product. That is linear too, so cuts hold.
    Its node follows `chain`, from the node before. A branch is a node with an opening.
    """

    transition: Floats
    openings: Floats
    probabilities: Floats
    chain: Floats = field(default_factory=lambda: np.ones((1, 1)))
    factors: Floats | None = None  # by opening
    by_node: Sequence["Noise"] = ()  # where openings and factors differ between nodes

    def at(self, node: int) -> "Noise":
        return self.by_node[node] if self.by_node else self

    def drawn(self, states: Floats, nodes: Ints, chosen: Ints) -> Floats:
        """The stage's point after each state, at its own node and opening."""
        points = self.points(states, chosen)
        for node, noise in enumerate(self.by_node):
            points[nodes == node] = noise.points(states[nodes == node], chosen[nodes == node])
        return points

    @cached_property
    def branches(self) -> Floats:
        """Probabilities by the node before and the branch."""
        return (self.chain[..., None] * self.probabilities).reshape(len(self.chain), -1)

    def points(self, states: Floats, chosen: Ints | None = None) -> Floats:
        """The stage's points after each state: at its chosen opening, or else at all of them."""
        count, states = len(self.openings), np.array(states, dtype=float, order="C")
        firsts = np.zeros(len(states), dtype=int) if chosen is None else chosen.astype(int)
        carried = self._onward(states[:, states.shape[1] - len(self.transition) :])
        return _points(states, carried, *self._by_opening, firsts, count if chosen is None else 1)

    def slopes_before(self, slopes: Floats) -> Floats:
        """From slopes by the random vector, for each state and node, those by the one before."""
        return self._backward(slopes.reshape(-1, slopes.shape[2])).reshape(slopes.shape)

    @cached_property
    def _by_opening(self) -> tuple[Floats, Floats]:
        factors = np.ones(self.openings.shape) * (1.0 if self.factors is None else self.factors)
        return np.ascontiguousarray(factors), np.array(self.openings, dtype=float, order="C")

    @cached_property
    def _onward(self) -> RowMap:
        return RowMap(self.transition)

    @cached_property
    def _backward(self) -> RowMap:
        return RowMap(self.transition.T)

    def boxes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """By opening: the range of the random vector, after one within the bounds."""
        centre, reach = self.transition @ (upper + lower), np.abs(self.transition) @ (upper - lower)
        half = 0.5 if self.factors is None else 0.5 * self.factors
        return half * (centre - reach) + self.openings, half * (centre + reach) + self.openings


@cached_jit(nogil=True)
def _points(
    states: Floats, carried: Floats, factors: Floats, terms: Floats, firsts: Ints, count: int
) -> Floats:
    """Each state at so many openings, from its first."""
    points = np.empty((len(states) * count, states.shape[1]))
    size = states.shape[1] - terms.shape[1]
    for number, point in enumerate(points):
        state = number // count
        opening = firsts[state] + number - state * count
        for axis in range(size):
            point[axis] = states[state, axis]
        for k in range(terms.shape[1]):
            point[size + k] = carried[state, k] * factors[opening, k] + terms[opening, k]
    return points
