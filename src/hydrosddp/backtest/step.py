"""Trains with what was known, and operates until the next training."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hydrosddp.backtest.past import Past
from hydrosddp.policy.end_values import derive_end_cuts
from hydrosddp.policy.preparation import prepare_static_cuts, prepare_system
from hydrosddp.policy.training import train_policy
from hydrosddp.simulation.scenarios import observed
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.storage import read_json, replacing, write_json, write_table
from hydrosddp.study.study import Study

KEPT = ("costs", "modules", "eers", "violations")  # of the simulation's tables


def run_step(past: Past, day: str, before: Path | None, folder: Path, workers: int) -> None:
    """`before` is the folder of the step before."""
    step, carried = past.step(day), states_after(before) if before else {}
    known, paid = (_starting_with(study, carried) for study in (step.known, step.paid))
    end_cuts = (
        derive_end_cuts(known, known, workers) if known.settings.end_value.repeat_year else None
    )
    system = replace(prepare_system(known, end_cuts), carried=carried)
    training = train_policy(system, prepare_static_cuts(system), workers)

    # Penalties follow the highest price, which a later week's must not set.
    system = replace(system, study=paid, priced_like=past.first)
    weeks = observed(system, step.inflow)._replace(
        price_states=lambda _: step.price_states[:, None]
    )
    simulator = Simulator(system, training.policy, weeks, known.settings.has_eer_stages)
    tables, states = simulator.one_scenario()
    with replacing(folder) as draft:
        training.save(draft)
        write_json(draft / "states.json", {"states": states})
        for name in (name for name in KEPT if name in tables):
            write_table(draft / f"{name}.parquet", dated(tables[name], known))


def states_after(step: Path) -> dict[str, float]:
    return read_json(step / "states.json")["states"]


def dated(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    """With each stage's first day, in place of its scenario and number."""
    days = pd.to_datetime(study.calendar.edges[table["stage"].to_numpy(int) - 1], unit="h")
    rest = table.drop(columns=["scenario", "stage"]).reset_index(drop=True)
    return pd.concat([pd.DataFrame({"date": days}), rest], axis=1)


def _starting_with(study: Study, states: Mapping[str, float]) -> Study:
    modules = study.tables["modules"]
    volumes_mm3 = (
        ("volume_mm3:" + modules["module"]).map(states).fillna(modules["volume_start_mm3"])
    )
    return Study(
        study.settings, {**study.tables, "modules": modules.assign(volume_start_mm3=volumes_mm3)}
    )
