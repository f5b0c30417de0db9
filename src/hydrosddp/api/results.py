"""A policy's simulations, figures and report."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from hydrosddp.api.policy import Policy, all_cores, system_of
from hydrosddp.api.study import Study
from hydrosddp.errors import StudyError
from hydrosddp.inflow.model import InflowModel
from hydrosddp.model.system import System
from hydrosddp.policy.preparation import prepare_system
from hydrosddp.simulation.foresight import Foresight
from hydrosddp.simulation.kinds import simulator_of
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.simulation.summary import FORESIGHT_FILE, SIMULATIONS, write_summaries
from hydrosddp.simulation.wanted import summary_facts, wanted_simulations
from hydrosddp.simulation.writer import write_simulation
from hydrosddp.storage import write_table
from hydrosddp.study.common_simulation import as_simulated
from hydrosddp.study.end_cuts import other_dates
from hydrosddp.study.finishing.inflow_records import whole_sequences
from hydrosddp.study.problems import suggestion
from hydrosddp.study.study import save_tables

RULES = {"sampled": "simulate", "perfect_foresight": "perfect_foresight"}
RULES |= {kind: f"simulate_{kind}" for kind in ("detailed", "history", "observed")}


def simulate(
    study: Study, policy: Policy, cores: int | None = None, kind: str = "sampled"
) -> dict[str, pd.DataFrame]:
    """The tables by name. `kind` is sampled, detailed, history, observed or perfect_foresight."""
    if kind not in RULES:
        raise StudyError(f'kind: is "{kind}". {suggestion(kind, RULES)}')
    study._warn_of_edits()
    system, workers = _simulated_system(study, cores), cores or all_cores()
    _require_inputs(kind, system)
    if warning := other_dates(policy._training.policy.facts, study._study.calendar):
        warnings.warn(warning, stacklevel=2)
    if kind == "perfect_foresight":
        return {"costs": Foresight(system, policy._training.policy, sampled(system)).costs(workers)}
    trained = policy._training.policy
    return simulator_of(RULES[kind], system, trained, system.study.tables, workers).tables(workers)


def write_report(study: Study, policy: Policy, file: str | Path, cores: int | None = None) -> None:
    """With the simulations that the study's settings ask for."""
    from hydrosddp.report import page  # slow to import

    with TemporaryDirectory() as folder:
        page.write_report(_stored(study, policy, Path(folder), cores), Path(file))


def figures(study: Study, policy: Policy, cores: int | None = None) -> dict[str, Any]:
    """The report's matplotlib figures, by their captions."""
    from hydrosddp.report import document, page  # slow to import

    with TemporaryDirectory() as folder:
        return document.figures_of(page.sections(_stored(study, policy, Path(folder), cores).runs))


def _simulated_system(study: Study, cores: int | None) -> System:
    system, simulated = system_of(study, cores), as_simulated(study._run, study._runs.studies)
    return system if simulated is study._study else prepare_system(simulated, system.end_cuts)


def _require_inputs(kind: str, system: System) -> None:
    study, history = system.study, system.study.tables.get("inflow")
    if kind == "history":
        replays = study.settings.inflow.kind.replays
        if history is None or not replays or not whole_sequences(history, study.calendar):
            raise StudyError(
                "kind: history needs var1 or par, and a record as long as the horizon."
            )
    elif kind == "observed":
        if "observed_inflow" not in study.tables:
            raise StudyError("kind: observed needs the table observed_inflow. Add it.")
    elif not study.settings.simulation.scenarios:
        raise StudyError("simulation.scenarios: is 0. Load the study with some.")
    elif kind == "detailed" and not study.settings.has_eer_stages:
        raise StudyError("kind: detailed is for EER policies, and this run is detailed already.")


def _stored(study: Study, policy: Policy, folder: Path, cores: int | None) -> Any:
    """Writes the files that the workflow would, and returns the report's view of them."""
    from hydrosddp.report.results import RunResults, StudyResults

    study._warn_of_edits()
    loaded, system, trained = study._study, _simulated_system(study, cores), policy._training
    trained.save(folder)
    save_tables(loaded.tables, folder / "tables")
    fitted = system_of(study, cores).inflow.fitted
    assert isinstance(fitted, InflowModel)
    fitted.save(folder / "inflow.parquet")
    made, workers = {}, cores or all_cores()
    for rule in wanted_simulations(system.study):
        if rule in SIMULATIONS:
            made[rule] = folder / SIMULATIONS[rule][0]
            simulator = simulator_of(rule, system, trained.policy, system.study.tables, workers)
            write_simulation(simulator, made[rule], workers)
        else:
            made[rule] = folder / FORESIGHT_FILE
            write_table(made[rule], simulate(study, policy, cores, rule)["costs"])
    write_summaries(folder, made, summary_facts(loaded))
    made |= {
        name: folder / f"{name}.parquet"
        for name in ("inflow", "cuts", "convergence", "water_values", "income")
    }
    made |= {
        "tables": folder / "tables",
        "history": folder / "tables",
        "summary": folder / "summary.json",
    }
    files = {kind: [path] for kind, path in made.items()} | {"static_cuts": [], "end_values": []}
    runs = study._runs
    return StudyResults(
        runs.name, runs.description, [RunResults(study._run, loaded.settings, files)], runs.warnings
    )
