"""How far the first year's prices and water values have moved in the last part of training.

With many reservoirs the gap stays open for hours, while these may hold still much sooner.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import ONE_CHUNK, Pool
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import Marginal
from hydrosddp.model.states import stores_among
from hydrosddp.policy.problem import States
from hydrosddp.policy.ties import Reader
from hydrosddp.sddp.problem import Problem, StageError
from hydrosddp.sddp.scenarios import Sample
from hydrosddp.sddp.training import Trained

FEWEST_SCENARIOS, MOST_SCENARIOS = 4, 100
SHARE_OF_SOLVES = 0.005  # of training's, since a solve with all its values takes several of those

Marginals = dict[tuple[str, str], float]  # by kind and name


def first_year_moves(
    problem: Problem, models: Sequence[Compiled], states: States, trained: Trained, seed: int
) -> dict[str, Any] | None:
    """The policy beside that of an earlier iteration, on the same scenarios."""
    if (earlier := trained.earlier) is None:
        return None
    noise = problem.noise[: len(earlier.futures)]
    affordable = SHARE_OF_SOLVES * trained.history[-1].lp_solves / (2 * len(noise))
    count = int(np.clip(affordable, FEWEST_SCENARIOS, MOST_SCENARIOS))
    sample = Sample(noise, count, seed, averse=False, purpose="first year")
    branches = sample.branches(0, [of_stage.branches for of_stage in noise])
    readers = _price_readers(models, len(noise))
    try:
        before, now = (
            _means(_marginals(problem, states, readers, futures, branches))
            for futures in (earlier.futures, trained.futures)
        )
    except StageError:  # the simulation says where, if the final policy meets it too
        return None
    if now.empty:
        return None
    kinds = now.index.get_level_values(0).unique()
    sizes = np.maximum(now.abs(), before.abs())
    moves = {kind: (now - before)[kind].abs().sum() / (sizes[kind].sum() or 1) for kind in kinds}
    return {"since_iteration": earlier.iteration, "scenarios": count, "moves": moves}


def _means(by_stage: Iterable[Marginals]) -> pd.Series:
    """Each over the stages that have it."""
    return pd.Series(pd.DataFrame(list(by_stage)).mean().to_dict(), dtype=float)


def _price_readers(models: Sequence[Compiled], stages: int) -> dict[int, dict[str, Reader]]:
    """By stage and area, of the prices that are not given. The last models are the forward ones."""
    readers: dict[int, dict[str, Reader]] = {}
    for compiled in (compiled for compiled in models if compiled.model.stages[0] < stages):
        model = compiled.model
        prices = {
            output.entity[0]: by_step
            for output, by_step in model.outputs.items()
            if (output.table, output.column) == ("areas", "price_per_mwh")
            and isinstance(by_step[0], Marginal)
        }
        readers |= {stage: {} for stage in model.stages}
        shares = np.array(model.steps.shares)
        for area, by_step in prices.items():
            for stage, (matrix, _) in zip(model.stages, compiled.readers(by_step), strict=True):
                if stage >= stages:
                    break
                readers[stage][area] = (matrix, shares)
    return readers


def _marginals(
    problem: Problem,
    states: States,
    readers: dict[int, dict[str, Reader]],
    futures: Sequence[Sequence[Pool]],
    branches: Sequence[Ints],
) -> Iterator[Marginals]:
    """By stage: each area's mean price, and each store's mean value times its size."""
    at: Floats = np.tile(problem.start, (len(branches[0]), 1))
    for stage, noise, by_node, chosen in zip(
        problem.forward_stages, problem.noise, futures, branches, strict=False
    ):
        nodes, openings = np.divmod(chosen, len(noise.probabilities))
        found = stage.decide(nodes, noise.drawn(at, nodes, openings), by_node, ONE_CHUNK, False)
        at = stage.coordinates(0, found.values)[:, 1:]
        at[:, : len(stage.lower)] = at[:, : len(stage.lower)].clip(stage.lower, stage.upper)
        mean = np.hstack([found.values, found.duals, found.slopes]).mean(axis=0)
        prices = {
            ("prices", area): shares @ (matrix @ mean)
            for area, (matrix, shares) in readers[stage.number].items()
        }
        values = {
            ("water values", store.name): store.size * found.slopes[:, axis].mean()
            for axis, store in stores_among(states[stage.number]).items()
        }
        yield prices | values
