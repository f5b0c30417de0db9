"""The inflow that a simulation meets: sampled, historical or observed."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.model.system import System
from hydrosddp.policy.problem import expected_states, training_noise
from hydrosddp.sddp.chunks import SIMULATION_BATCH
from hydrosddp.sddp.noise import Noise
from hydrosddp.seeds import stream
from hydrosddp.study.finishing.inflow_records import whole_sequences
from hydrosddp.study.format.settings import SEASONS_PER_YEAR


class Scenarios(NamedTuple):
    numbers: Ints
    states: Callable[[slice], Iterator[Floats]]  # a batch's inflow states, stage after stage
    price_states: Callable[[slice], Ints]  # a batch's, by stage and scenario
    recorded: Sequence[str] = ()  # modules whose own inflow follows each state


def sampled(system: System) -> Scenarios:
    settings = system.study.settings.simulation
    numbers = np.arange(settings.scenarios) + 1
    if settings.in_sample:
        return with_prices(system, numbers, partial(_draw_openings, system, training_noise(system)))
    return with_prices(system, numbers, partial(_draw, system))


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
    earlier = rows - 1 - np.arange(SEASONS_PER_YEAR[calendar.horizon.stage])
    past = inflow.start_after(calendar, np.where(earlier[..., None] >= 0, flows[earlier], np.nan))
    years, stages = np.array(list(first_rows)), rows + calendar.periods - calendar.periods[0]
    states = partial(_replay, system, past, flows[stages])
    if by_module is None:
        return with_prices(system, years, states)
    beside = partial(_beside, states, by_module.to_numpy()[stages])
    return with_prices(system, years, beside)._replace(recorded=list(by_module))


def observed(system: System, record: pd.DataFrame) -> Scenarios:
    """One sequence from the study's own start, which may end before the horizon does.

    Uncertain wind and demand are as the model expects them.
    """
    flows = record.reindex(columns=system.inflow.series).to_numpy()
    if np.isnan(flows).any():
        expected = expected_states(system, training_noise(system))
        flows = np.where(np.isnan(flows), expected[: len(flows), : flows.shape[1]], flows)
    flows = system.inflow.as_state(flows)
    states = partial(_replay, system, system.start_inflow_m3s[None], flows[None])
    return with_prices(system, np.array([1]), states)


def with_prices(
    system: System, numbers: Ints, states: Callable[[slice], Iterator[Floats]]
) -> Scenarios:
    """The price states are drawn from the chain."""
    return Scenarios(numbers, states, partial(_draw_prices, system))


def _draw_prices(system: System, batch: slice) -> Ints:
    rng = stream(system.study.settings.simulation.seed, "prices", batch.start)
    return system.study.price_chain.sample(batch.stop - batch.start, rng)


def _draw(system: System, batch: slice) -> Iterator[Floats]:
    start = np.tile(system.start_inflow_m3s, (batch.stop - batch.start, 1))
    key = (system.study.settings.simulation.seed, batch.start // SIMULATION_BATCH)
    nodes = _draw_prices(system, batch)
    return system.inflow.states(system.study.calendar, start, *key, price_states=nodes)


def _draw_openings(system: System, noise: Sequence[Noise], batch: slice) -> Iterator[Floats]:
    state = np.tile(system.start_inflow_m3s, (batch.stop - batch.start, 1))
    rng = stream(system.study.settings.simulation.seed, "in sample", batch.start)
    for stage_noise, nodes in zip(noise, _draw_prices(system, batch), strict=True):
        openings = rng.choice(len(stage_noise.openings), len(state), p=stage_noise.probabilities)
        yield (state := stage_noise.drawn(state, nodes, openings))


def _replay(system: System, past: Floats, recorded: Floats, batch: slice) -> Iterator[Floats]:
    state = past[batch]
    for stage, inflow in enumerate(recorded[batch].swapaxes(0, 1)):
        yield (state := system.inflow.advanced(system.study.calendar, stage, state, inflow))


def _beside(
    states: Callable[[slice], Iterator[Floats]], records: Floats, batch: slice
) -> Iterator[Floats]:
    return map(np.hstack, zip(states(batch), records[batch].swapaxes(0, 1), strict=True))
