"""All that restricts a cascade, beyond its balances.

Training, simulation, embedded EERs and feasibility cuts all take their restrictions from here.
"""

from collections.abc import Callable, Sequence

from hydrosddp.model.machinery.stage_model import StageModel
from hydrosddp.model.river.cascade import Cascade
from hydrosddp.model.river.limits import Violation, add_limits

# A hard restriction returns nothing, and must leave the stage feasible from any state.
Restriction = Callable[[StageModel, Cascade], Sequence[Violation] | None]
RESTRICTIONS: list[Restriction] = [add_limits]


def has_only_limits() -> bool:
    """Whether no restriction has been added, which a shortcut in the model might break."""
    return [add_limits] == RESTRICTIONS


def add_restrictions(model: StageModel, cascade: Cascade) -> list[Violation]:
    """Returns the violations of the soft ones, for the caller to price."""
    return [violation for add in RESTRICTIONS for violation in add(model, cascade) or ()]
