"""A run's result files, as the report reads them, made without Snakemake."""

from studies import load_system, train

from hydrosddp.report.results import RunResults
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.simulation.summary import training_summary
from hydrosddp.simulation.writer import write_simulation
from hydrosddp.storage import write_json
from hydrosddp.study.study import save_tables


def run_results(file, *overrides, name="base"):
    system, folder = load_system(file, *overrides), file.parent / "results" / name
    (training := train(system)).save(folder)
    write_simulation(Simulator(system, training.policy, sampled(system)), folder / "simulate", 1)
    save_tables(system.study.tables, folder / "tables")
    summary = training_summary(folder / "convergence.parquet") | {"sense": system.study.sense}
    write_json(folder / "summary.json", summary)
    files = {kind: [folder / f"{kind}.parquet"] for kind in ("cuts", "convergence", "water_values")}
    files |= {"tables": [folder / "tables"], "history": [folder / "tables"], "end_values": []}
    files |= {"summary": [folder / "summary.json"], "simulate": [folder / "simulate"]}
    return RunResults(name, system.study.settings, files)
