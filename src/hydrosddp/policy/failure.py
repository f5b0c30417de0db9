"""Explains a stage that has no solution."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from hydrosddp.errors import RunError
from hydrosddp.lp.diagnosis import as_it_was_solved, as_mps, likely_row
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.sddp.problem import StageError

STATES_SHOWN = 12


@contextmanager
def explaining_failure(models: Iterable[Compiled]) -> Iterator[None]:
    """`models` are read only after a failure, so they may still be unbuilt."""
    try:
        yield
    except StageError as error:
        raise _explained(error, models) from None


def _explained(error: StageError, models: Iterable[Compiled]) -> RunError:
    program, shape = as_it_was_solved(error.unsolved), error.unsolved.program.matrix.shape
    compiled = next(m for m in models if error.stage in m.model.stages and m.shape == shape)
    names = compiled.row_names + ["cut"] * (len(program.row_lower) - shape[0])
    states = [*(state.name for state in compiled.model.incoming), *compiled.model.random]
    values = list(zip(states, error.unsolved.point, strict=False))[:STATES_SHOWN]
    point = ", ".join(f"{name} = {value:.6g}" for name, value in values)
    if (row := likely_row(program)) is None:
        cause = "Its constraints can all hold, so the cause is numerical. Look for extreme figures."
    else:
        cause = f"The constraint that most likely cannot hold is {names[row]}."
        if names[row].startswith("power_balance"):
            cause += " Give each area with demand a curtailment table whose shares sum to 1."
            if "surplus" in compiled.model.costs:
                cause += " If there is too much power, price the surplus in place of its max_mw."
    message = f"Stage {error.stage + 1} has no solution in {error.scenario}, from {point}. {cause}"
    return RunError(message, evidence=as_mps(program, names))
