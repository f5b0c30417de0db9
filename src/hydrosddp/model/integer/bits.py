"""The bits of a whole number, in the form that a MIP solver searches fastest."""

import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import Expression, StageModel


def add_bits(model: StageModel, count: int) -> tuple[list[Expression], list[Expression]]:
    """The bits, lowest first, and the integers: the number with its last k bits dropped, by k.

    A branch on those splits the number's range in two, where a branch on a bit would interleave it.
    """
    block, places = model.block(), range(count)
    block.leading = pyo.Var(
        places, domain=pyo.Integers, bounds=lambda _, k: (0, 2 ** (count - k) - 1)
    )
    block.bit = pyo.Var(places, bounds=(0, 1))
    leading = [*block.leading.values(), 0]
    block.digit = pyo.Constraint(
        places, rule=lambda b, k: b.bit[k] == leading[k] - 2 * leading[k + 1]
    )
    return list(block.bit.values()), leading[:-1]
