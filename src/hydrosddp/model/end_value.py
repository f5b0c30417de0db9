"""The cost after the last stage: minus the value of the water left, or another policy's cuts."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.lp.program import Pool
from hydrosddp.model.states import InTransit, State, kind_of, volume_state
from hydrosddp.model.system import System
from hydrosddp.study.end_cuts import EndCuts
from hydrosddp.study.format.schema import SEA
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.units import HOURS_PER_YEAR, MWH_PER_GWH
from hydrosddp.watercourse.eer import GWH_PER_MM3_AT_1_MW_PER_M3S

ARRIVING = "arriving_mm3:"  # what water is worth in a plant that it must pass at once
ROUND_OFF = 1e-9


class Handover:
    """The cuts that end a run, from which each of its states takes its slopes."""

    def __init__(self, system: System, states: Sequence[State]) -> None:
        self.system, self._cuts = system, system.end_cuts or EndCuts(_curve_as_cuts(system))
        self.zeros, self._taken = np.zeros(len(self._cuts.table)), defaultdict[str, float](float)
        self._same_stages = self._cuts.stage == system.study.settings.horizon.stage
        self._slopes = {state: state.slopes_in(self) for state in states}

    @property
    def pool(self) -> Pool:
        """In the coordinates [cost, states, inflow]."""
        table, lower = self._cuts.table, self._cuts.table["intercept"].to_numpy(copy=True)
        for eer in self.system.eers:
            at_zero_mm3 = eer.equally_full_mm3(0.0)
            for m in (m for m in eer.modules if volume_state(m) not in self._slopes):
                lower += self.per_mm3(m.name) * at_zero_mm3.get(m.name, m.volume_max_mm3)
        # A week's inflow cannot stand for a month's, so a state that differs is as expected.
        inflow = dict.fromkeys(self.system.inflow.state_names, self.zeros)
        for name, expected_m3s in self._cuts.expected_m3s.items():
            if self._same_stages and name in inflow and not self._cuts.expected_only:
                inflow[name] = table[name].to_numpy()
            else:
                lower += table[name].to_numpy() * expected_m3s
        for name, share in self.lacking.items():
            lower += share * table[name].to_numpy() * self._cuts.means.get(name, 0.0)
        by_state = np.array([*self._slopes.values(), *inflow.values()])
        return Pool(np.vstack([self.zeros + 1, 0.0 - by_state]), lower)

    @property
    def lacking(self) -> dict[str, float]:
        """The shares of the other policy's states that none of ours sets. They stand at its means.

        Water that takes no time here has arrived, and so is in the volumes.
        """
        table, of_water = self._cuts.table, ("volume_mm3:", ARRIVING, "under_way")
        names = (n for n in table.columns[1:] if not n.startswith(of_water) and table[n].any())
        shares = {n: 1 - self._taken[n] for n in names if n not in self._cuts.expected_m3s}
        return {name: share for name, share in shares.items() if share > ROUND_OFF}

    def take(self, name: str, share: float = 1.0, otherwise: float = 0.0) -> Floats:
        self._taken[name] += share
        return share * np.asarray(self._cuts.table.get(name, self.zeros + otherwise))

    def per_mm3(self, name: str) -> Floats:
        """A module that is not in the cuts keeps its end value."""
        module = self.system.modules[name]
        return self.take(volume_state(module).name, otherwise=-module.end_value_per_mm3)

    def per_arriving_mm3(self, name: str) -> Floats:
        """Water that a module cannot keep flows on, to the first one that can."""
        module, valued = self.system.modules[name], self._cuts.table
        if module.storage_mm3 or module.end_value_per_mm3 or volume_state(module).name in valued:
            return self.per_mm3(name)
        below = module.open_routes.get("discharge", module.routes["spill"])
        return self.take(ARRIVING + name) + (0 if below == SEA else self.per_arriving_mm3(below))

    def columns(self, kind: type[InTransit], owner: str) -> list[str]:
        """The other policy's, in the order of time."""
        names = (n for n in self._cuts.table if kind_of(n) is kind and n.partition(":")[2] == owner)
        return sorted(names, key=kind.due_of)

    def slot_edges_hours(
        self, count: int, ours: Floats, our_count: int, travel_hours: float
    ) -> Floats:
        """Of the other policy's first slots. One that has not stored its steps is guessed at."""
        if not self._cuts.hours:
            return (
                ours[: count + 1] if count == our_count else np.linspace(0, travel_hours, count + 1)
            )
        shares = [[1.0]] if self._cuts.parallel else self._cuts.shares
        hours = np.array(self._cuts.hours)[:, None] * shares
        return np.r_[0, np.cumsum(hours[hours > 0])][: count + 1]

    def shares_covered(self, due: Sequence[int], theirs: Sequence[Sequence[int]]) -> list[float]:
        """Of each of the other policy's steps, the share that our step covers."""
        study, cuts, (stage, step) = self.system.study, self._cuts, due
        count, parallel = len(study.calendar.hours), study.settings.horizon.parallel
        hours, shares = (after[count:] for after in study.steps_until(count + stage + 1))
        stages, steps = np.max([(0, 0), *theirs], axis=0) + 1
        their_shares = cuts.shares or np.full((stages, steps), 1 / steps)
        if self._same_stages and steps == len(shares[0]):
            return [float(tuple(other) == tuple(due)) for other in theirs]
        their_hours = cuts.hours or [HOURS_PER_YEAR / SEASONS_PER_YEAR.get(cuts.stage, 1)] * stages
        if self._same_stages:  # they are the same stages, whatever their hours
            hours, their_hours = np.ones(len(hours)), [1.0] * stages
        ours = _span(hours, stage), _span(shares[stage], step)
        spans = ((_span(their_hours, t), _span(their_shares[t], k)) for t, k in theirs)
        if parallel or cuts.parallel:  # load blocks come again throughout their stage
            return [_covered(ours[0], span[0]) * _covered(ours[1], span[1]) for span in spans]
        return [_covered(_in_time(*ours), _in_time(*span)) for span in spans]


def end_cost(system: System, states: Sequence[State]) -> Pool:
    return Handover(system, states).pool


def _span(lengths: Sequence[float] | Floats, number: int) -> Floats:
    return np.cumsum([0.0, *lengths])[number : number + 2]


def _in_time(stage: Floats, step: Floats) -> Floats:
    return stage[0] + step * np.diff(stage)


def _covered(by: Floats, span: Floats) -> float:
    return float(np.diff(span.clip(*by))[0] / np.diff(span)[0])


def _curve_as_cuts(system: System) -> pd.DataFrame:
    """A cut for each piece of the value of all stored energy, on top of the modules' own values."""
    if (curve := system.study.tables.get("end_value_curve")) is None:
        return pd.DataFrame({"intercept": [0.0]})
    starts_gwh = np.r_[0, curve["energy_gwh"]]
    per_gwh = MWH_PER_GWH * np.r_[curve["value_per_mwh"], 0]
    at_zero = np.r_[0, np.cumsum(per_gwh[:-1] * np.diff(starts_gwh))] - per_gwh * starts_gwh
    reference = (at_zero + per_gwh * system.study.settings.end_value.reference_gwh).min()
    slopes = {
        volume_state(m).name: -per_gwh * eer.gwh_per_mm3[m.name] - m.end_value_per_mm3
        for eer in system.eers
        for m in eer.reservoirs
    }
    slopes |= {
        ARRIVING + m.name: -per_gwh * m.best_mw_per_m3s * GWH_PER_MM3_AT_1_MW_PER_M3S
        for m in system.modules.values()
        if not m.storage_mm3
    }
    return pd.DataFrame({"intercept": reference - at_zero} | slopes)
