"""The inflow that a simulation meets: sampled, historical or observed."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.inflow.model import advanced
from hydrosddp.model.system import System
from hydrosddp.policy.problem import expected_states, training_noise
from hydrosddp.sddp.chunks import SIMULATION_BATCH
from hydrosddp.sddp.problem import Noise
from hydrosddp.seeds import stream
from hydrosddp.study.finishing.inflow_records import whole_sequences


class Scenarios(NamedTuple):
    numbers: Ints
    states: Callable[[slice], Iterator[Floats]]  # a batch's inflow states, stage after stage
    recorded: Sequence[str] = ()  # modules whose own inflow follows each state


def sampled(system: System) -> Scenarios:
    settings = system.study.settings.simulation
    numbers = np.arange(settings.scenarios) + 1
    if settings.in_sample:
        return Scenarios(numbers, partial(_draw_openings, system, training_noise(system)))
    return Scenarios(numbers, partial(_draw, system))


def historical(
    system: System, history: pd.DataFrame, by_module: pd.DataFrame | None = None
) -> Scenarios:
    """Numbered by the year that they start in. Each has the inflow before it as its past.

    The modules in `by_module` get their own records, while the policy still looks at the series.
    """
    calendar, inflow = system.study.calendar, system.inflow
    first_rows = whole_sequences(history, calendar)
    rows = np.array(list(first_rows.values()))[:, None]
    flows = inflow.as_state(history[list(inflow.series)].to_numpy())
    earlier = rows - 1 - np.arange(inflow.lags)
    past = np.where(earlier[..., None] >= 0, flows[earlier], np.nan).reshape(len(rows), -1)
    past = np.where(np.isnan(past), inflow.start_m3s(calendar), past)
    years, stages = np.array(list(first_rows)), rows + calendar.periods - calendar.periods[0]
    states = partial(_replay, past, flows[stages])
    if by_module is None:
        return Scenarios(years, states)
    return Scenarios(years, partial(_beside, states, by_module.to_numpy()[stages]), list(by_module))


def observed(system: System, record: pd.DataFrame) -> Scenarios:
    """One sequence from the study's own start, which may end before the horizon does.

    Uncertain wind and demand are as the model expects them.
    """
    flows = record.reindex(columns=system.inflow.series).to_numpy()
    if np.isnan(flows).any():
        expected = expected_states(system, training_noise(system))
        flows = np.where(np.isnan(flows), expected[: len(flows), : flows.shape[1]], flows)
    flows = system.inflow.as_state(flows)
    return Scenarios(np.array([1]), partial(_replay, system.start_inflow_m3s[None], flows[None]))


def _draw(system: System, batch: slice) -> Iterator[Floats]:
    start = np.tile(system.start_inflow_m3s, (batch.stop - batch.start, 1))
    seed = system.study.settings.simulation.seed
    return system.inflow.states(system.study.calendar, start, seed, batch.start // SIMULATION_BATCH)


def _draw_openings(system: System, noise: Sequence[Noise], batch: slice) -> Iterator[Floats]:
    state = np.tile(system.start_inflow_m3s, (batch.stop - batch.start, 1))
    rng = stream(system.study.settings.simulation.seed, "in sample", batch.start)
    for own in noise:
        openings = rng.choice(len(own.openings), len(state), p=own.probabilities)
        yield (state := own.points(state, openings))


def _replay(past: Floats, recorded: Floats, batch: slice) -> Iterator[Floats]:
    state = past[batch]
    for inflow in recorded[batch].swapaxes(0, 1):
        yield (state := advanced(state, inflow))


def _beside(
    states: Callable[[slice], Iterator[Floats]], records: Floats, batch: slice
) -> Iterator[Floats]:
    return map(np.hstack, zip(states(batch), records[batch].swapaxes(0, 1), strict=True))
