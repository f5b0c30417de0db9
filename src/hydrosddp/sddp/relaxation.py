"""Where a stage must be solved itself, when a relaxation of it has given a cut at every state."""

import numpy as np

from hydrosddp.arrays import Floats, Ints

LARGE_CHUNK = 8  # states, from which a chunk has its turn only every second time
LOOSE = 1e-5  # of the cost


def states_to_refine(costs: Floats, heights: Floats, starts: Ints, turn: int) -> Ints:
    """`costs` are the relaxation's and `heights` those of the cuts so far, by state and node.

    The states of each chunk take turns, so that training converges to the true optimum. Where the
    cuts that this gave lie well above the relaxation, it is too loose to be of use.
    """
    wanted = (heights - costs - LOOSE * np.abs(costs)).max(axis=1) > 0
    sizes = np.diff(starts, append=len(costs))
    rounds, waiting = np.divmod(turn, 1 + (sizes >= LARGE_CHUNK))
    wanted[(starts + rounds % sizes)[waiting == 0]] = True
    return np.flatnonzero(wanted)
