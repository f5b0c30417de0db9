"""The jobs of a study. Shared stages are named by their content, so runs that agree share them."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydrosddp.errors import StudyError
from hydrosddp.review.memory import Size, size_of
from hydrosddp.simulation.summary import FORESIGHT_FILE, SIMULATIONS
from hydrosddp.simulation.wanted import summary_facts, wanted_simulations
from hydrosddp.study.common_simulation import as_simulated
from hydrosddp.study.earlier_run import FILES, earlier_folder
from hydrosddp.study.loading import Runs
from hydrosddp.study.study import Study, Tables
from hydrosddp.watercourse.inflow_energy import tables_to_fit
from hydrosddp.watercourse.topology import Watercourse, find_watercourses
from hydrosddp.workflow.fingerprints import fingerprint, tables_fingerprint
from hydrosddp.workflow.receipts import Inputs, listed
from hydrosddp.workflow.resources import training_size
from hydrosddp.workflow.table_sets import physical_tables, rule_tables

# Outputs within a study's folder. The rules and the plan both take them from here.
PATHS = {
    "read_study": "shared/tables/{key}",
    "fit_inflow": "shared/inflow/{key}.parquet",
    "aggregate": "shared/eers/{key}.parquet",
    "feasibility_cuts": "shared/feasibility/{key}",
    "volume_bounds": "shared/volume_bounds/{key}.parquet",
    "end_values": "shared/end_values/{key}.parquet",
    "cuts": "{key}/cuts.parquet",
    "policy_feasibility": "{key}/feasibility_cuts.parquet",
    "convergence": "{key}/convergence.parquet",
    "water_values": "{key}/water_values.parquet",
    **{rule: f"{{key}}/{folder}" for rule, (folder, _) in SIMULATIONS.items()},
    "perfect_foresight": f"{{key}}/{FORESIGHT_FILE}",
    "summarise": "{key}/summary.json",
    "income": "{key}/income.parquet",
    "inputs": "{key}/inputs.json",
    "report": "report.html",
    "answer": "shared/answer.txt",
}
# Of the rules that have several. Any other has the one of its own name.
OUTPUTS = {
    "train": ("cuts", "policy_feasibility", "convergence", "water_values"),
    "summarise": ("summarise", "income", "inputs"),
    "report": ("report", "answer"),
}
# By rule: what the tables that it replays are stored as, and which they are.
RECORDS = {
    "simulate_history": ("inflow", ("inflow", "price_history", "module_history", "year_prices")),
    "simulate_observed": ("observed", ("observed_inflow",)),
}


@dataclass(frozen=True)
class Job:
    inputs: Inputs = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # only those that the job reads
    size: Size | None = None


class Plan:
    def __init__(
        self, runs: Runs, file: Path, results: Path, unreported: Collection[str] = ()
    ) -> None:
        self.runs, self._file, self.folder = runs, file, (results / runs.name).as_posix()
        self.jobs: dict[str, dict[str, Job]] = defaultdict(dict)  # by rule and key
        self.table_sets: dict[str, Tables] = {}
        self.run_of_tables: dict[str, str] = {}  # by key: the first run that needs the set
        by_run = {}
        for run in self.runs.to_run:
            by_run[run] = self._plan_run(run, self.runs.studies[run])
            self.run_of_tables = dict.fromkeys(self.table_sets, run) | self.run_of_tables
        self.all_results = self._report_job(by_run)
        reported = {run: files for run, files in by_run.items() if run not in unreported}
        self.jobs["report"][""] = self._report_job(reported)

    def path(self, output: str, key: str = "") -> str:
        return f"{self.folder}/{PATHS[output].format(key=key)}"

    @property
    def other_folders(self) -> set[Path]:
        """Those of the files that jobs read from outside the results, such as an earlier policy."""
        inputs = (job.inputs for jobs in self.jobs.values() for job in jobs.values())
        paths = {
            Path(path) for named in inputs for paths in named.values() for path in listed(paths)
        }
        return {path.parent.absolute() for path in paths if not path.is_relative_to(self.folder)}

    def outputs(self, rule: str, key: str) -> list[str]:
        return [self.path(output, key) for output in OUTPUTS.get(rule, [rule])]

    def receipt(self, rule: str, key: str) -> str:
        return Path(self.folder, "shared", "receipts", rule, key).as_posix() + ".json"

    def _plan_run(self, run: str, study: Study) -> Inputs:
        """Plan the run's jobs, and return the files that the report reads of it."""
        end_cuts = self._plan_end_cuts(run, study)
        prepared = self._plan_preparation(study) | {"end_cuts": end_cuts}
        history = str(prepared.pop("history"))
        settings = study.settings.model_dump(mode="json", exclude={"simulation"})
        self.jobs["train"][run] = Job(
            prepared | self._plan_earlier(run, study), settings, training_size(study)
        )
        simulated = as_simulated(run, self.runs.studies)
        inputs = prepared if simulated is study else self._plan_system(simulated)
        system = {name: inputs[name] for name in ("tables", "inflow", "eers")}
        results: Inputs = {"convergence": self.path("convergence", run)}
        results |= self._plan_simulations(run, simulated, system | {"end_cuts": end_cuts})
        self.jobs["summarise"][run] = Job(results, summary_facts(study))
        outputs = {"cuts": "cuts", "water_values": "water_values", "summary": "summarise"}
        outputs["income"] = "income"
        trained = {kind: self.path(output, run) for kind, output in outputs.items()}
        shown = {
            kind: prepared[kind] for kind in ("tables", "inflow", "static_cuts", "volume_bounds")
        }
        derived = prepared["end_cuts"] if study.settings.end_value.repeat_year else []
        return results | shown | trained | {"history": history, "end_values": derived}

    def _plan_earlier(self, run: str, study: Study) -> Inputs:
        if not (given := study.settings.training.start_from):
            return {}
        folder = earlier_folder(self._file.parent / given, run)
        if folder.resolve() in [Path(self.folder, run).resolve() for run in self.runs.to_run]:
            cause = f"{self._file.name}, training.start_from: this command would overwrite {given}."
            raise StudyError(
                f"{cause} Give the study a new `name`, or the command other --results."
            )
        return {"earlier": [str(folder / name) for name in FILES]}

    def _plan_system(self, study: Study) -> Inputs:
        """What both training and simulation read."""
        name = study.settings.inflow.kind.table
        history = self._tables("inflow", fitted := tables_to_fit(study))
        fit = {"stage": study.settings.horizon.stage, "inflow": study.settings.inflow.of_the_fit}
        inflow = self._shared("fit_inflow", name, Job({"tables": history}, fit))
        eers = [
            self._shared("aggregate", river.name, Job({"tables": self._of_river(study, river)}))
            for river in find_watercourses(study.tables)
        ]
        records = (*fitted, "observed_inflow", "module_history", "year_prices")
        tables = self._tables("system", study.without(*records).tables)
        return {"tables": tables, "history": history, "inflow": inflow, "eers": eers}

    def _of_river(self, study: Study, river: Watercourse) -> str:
        return self._tables(river.name, physical_tables(study, river))

    def _plan_preparation(self, study: Study) -> Inputs:
        system, settings = self._plan_system(study), study.settings.model_dump(mode="json")
        # Discounting changes no inflow and no schedule.
        horizon = {"horizon": settings["horizon"] | {"discount_factor": 1.0, "cycle_stages": None}}
        inflow, static_cuts, bounds = system["inflow"], [], []
        if study.needs_static_cuts:
            relevant = horizon | {"static_cuts": settings["hydro"]["static_cuts"]}
            for river, eer in zip(find_watercourses(study.tables), system["eers"], strict=True):
                job = Job(
                    {"tables": self._of_river(study, river), "eer": eer, "inflow": inflow}, relevant
                )
                static_cuts.append(self._shared("feasibility_cuts", river.name, job))
        if study.needs_volume_bounds:
            job = Job(
                {"tables": self._tables("rules", rule_tables(study)), "inflow": inflow}, horizon
            )
            bounds.append(self._shared("volume_bounds", "rules", job))
        return system | {"static_cuts": static_cuts, "volume_bounds": bounds}

    def _plan_end_cuts(self, run: str, study: Study) -> list[str]:
        setting = study.settings.end_value
        if setting.run:
            return [self.path("cuts", setting.run)]
        if not setting.repeat_year:
            return [str(self._file.parent / setting.cuts)] if setting.cuts else []
        repeated = self.runs.studies[setting.like_run or run].without("inflow_forecast")
        inputs = {k: v for k, v in self._plan_preparation(repeated).items() if k != "history"}
        unused: Any = {
            "simulation": True,
            "training": {"iterations", "stop", "explore_share", "start_from"},
            "end_value": {"like_run"},
        }
        settings = repeated.settings.model_dump(mode="json", exclude=unused)
        return [self._shared("end_values", "year", Job(inputs, settings, training_size(repeated)))]

    def _plan_simulations(self, run: str, study: Study, system: Inputs) -> Inputs:
        inputs = system | {name: self.path(name, run) for name in ("cuts", "policy_feasibility")}
        planned = dict.fromkeys(wanted_simulations(study), inputs)
        for rule, (label, names) in RECORDS.items():
            if rule in planned:
                records = {name: study.tables[name] for name in names if name in study.tables}
                planned[rule] = inputs | {"record": self._tables(label, records)}
        for rule, jobs in planned.items():
            unread = {"detailed", "history", "perfect_foresight", "like_run"}
            unread |= set() if rule == "simulate_detailed" else {"spreading"}
            settings = study.settings.model_dump(mode="json", exclude={"simulation": unread})
            self.jobs[rule][run] = Job(jobs, settings, size_of(study))
        return {rule: self.path(rule, run) for rule in planned}

    def _report_job(self, by_run: dict[str, Inputs]) -> Job:
        paths = [
            path for files in by_run.values() for paths in files.values() for path in listed(paths)
        ]
        within = len(self.folder) + 1
        runs = [
            {
                "name": run,
                "settings": self.runs.studies[run].settings.model_dump(mode="json"),
                "files": {
                    kind: [p[within:] for p in listed(paths)] for kind, paths in files.items()
                },
            }
            for run, files in by_run.items()
        ]
        about = {"name": self.runs.name, "description": self.runs.description}
        settings = about | {"runs": runs, "warnings": list(self.runs.warnings)}
        largest = max(map(size_of, self.runs.studies.values()), key=lambda size: size.result_rows)
        return Job({"results": list(dict.fromkeys(paths))}, settings, largest)

    def _tables(self, label: str, tables: Tables) -> str:
        key = f"{_slug(label)}-{tables_fingerprint(tables)}"
        self.table_sets[key] = tables
        return self._register("read_study", key, Job())

    def _shared(self, rule: str, label: str, job: Job) -> str:
        names = [Path(path).name for paths in job.inputs.values() for path in listed(paths)]
        return self._register(rule, f"{_slug(label)}-{fingerprint(names, job.settings)}", job)

    def _register(self, rule: str, key: str, job: Job) -> str:
        self.jobs[rule].setdefault(key, job)
        return self.path(rule, key)


def _slug(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", name)[:40]
