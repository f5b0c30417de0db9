"""Answers the Snakefile's questions about the configured studies."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NoReturn

import yaml

from hydrosddp.errors import BAD_INPUT, RunError, StudyError
from hydrosddp.review.review import load_reviewed
from hydrosddp.seeds import case_of
from hydrosddp.simulation.summary import SIMULATIONS
from hydrosddp.study.problems import suggestion
from hydrosddp.study.reading.study_file import Request, merged
from hydrosddp.workflow import lock
from hydrosddp.workflow.bundle import DATA, PAPERS, SIZES
from hydrosddp.workflow.fingerprints import code_fingerprint
from hydrosddp.workflow.ledger import Ledger, Task
from hydrosddp.workflow.plan import PATHS, Job, Plan
from hydrosddp.workflow.real_data import RealData
from hydrosddp.workflow.receipts import Inputs, listed, recipe_of
from hydrosddp.workflow.resources import memory_mb, rounds, useful_cores
from hydrosddp.workflow.seeded_runs import with_seeds

OPTIONS = (
    "study",
    "results",
    "set",
    "runs",
    "ranks",
    "mpi",
    "size",
    "seeds",
    "data",
    "mirror",
    "system",
    "system_1",
    "system_2",
)
# A paper compares its cases under one end value, which none of them has derived.
# Its policies are those of its own iterations.
AS_IN_THE_PAPERS = {
    "end_value": {"repeat_year": False, "like_run": None},
    "training": {"explore_share": 0},
}


class Rules:
    """A study is validated before any job starts. Bad input ends the program with status 2."""

    def __init__(
        self, config: Mapping[str, Any], root: Path, checkpoints: Any, ledger: Ledger
    ) -> None:
        self._root, self._results, self._ledger = root, Path(str(config["results"])), ledger
        for key in config.keys() - {*OPTIONS, "default_studies", "backtest"}:
            refuse(f"--config {key}: is no option. {suggestion(key, OPTIONS)}")
        self._size = _one_of(SIZES, "size", config["size"])
        self._real = _one_of(DATA, "data", config.get("data", "bundled")) == "real"
        self._variant = self._size + "-real" * self._real
        self.real_data, self._checkpoints = RealData(root, self._results, ledger), checkpoints
        self._built_from: dict[str, str] = {}  # by study: the real system that a job must build
        self._locked = False
        if not str(config["ranks"]).isdecimal():
            refuse(f'--config ranks: is "{config["ranks"]}". Give a whole number, or 0 for no MPI.')
        if not str(config.get("seeds", 1)).isdecimal() or not int(config.get("seeds", 1)):
            refuse(f'--config seeds: is "{config["seeds"]}". Give a whole number, from 1.')
        self._ranks, self._launcher = int(config["ranks"]), str(config["mpi"])
        self._plans: dict[str, Plan] = {}
        self._tasks: dict[tuple[str, str, str], Task] = {}  # by study, rule and key
        self._requests: dict[str, Request] = {}
        self.run_of_tables: dict[str, dict[str, str]] = {}  # by study, once that is planned
        self._changes = (_as_list(config.get("set")), _as_list(config.get("runs")))
        self._systems = {paper: self._request_replication(paper, config) for paper in PAPERS}
        for name in config["default_studies"]:
            self._requests[name] = Request(str(root / "config" / f"{name}.yaml"), *self._changes)
        given = [self._add_plan(Request(f, *self._changes)) for f in _as_list(config.get("study"))]
        self._studies = given or config["default_studies"]

    @property
    def requests(self) -> dict[str, dict[str, Any]]:
        """By study: how a job reads it again."""
        return {name: asdict(request) for name, request in self._requests.items()}

    def lock(self) -> None:
        """The folders of the studies that are planned, and of those that will be."""
        self._locked = True
        for plan in self._plans.values():
            hold(Path(plan.folder))

    def targets(self, _: Any) -> list[str]:
        return self._targets(self._studies)

    def replication_inputs(self, paper: str) -> Callable[[Any], Inputs]:
        return lambda _: self._ledger.inputs(self._replication(paper))

    def replication_receipt(self, paper: str) -> Callable[[Any], dict[str, str]]:
        return lambda _: self._replication(paper).params

    def replication_manifests(self, paper: str) -> Callable[[Any], list[dict[str, Any]]]:
        return lambda _: [self._plan(n).all_results.settings for n in self._systems[paper]]

    def replication_file(self, paper: str, extension: str) -> str:
        return (self._results / "replications" / f"{paper}-{self._variant}.{extension}").as_posix()

    def output(self, name: str) -> str:
        return (self._results / "{study}" / PATHS[name]).as_posix()

    def log(self, rule: str) -> str:
        return self._record("logs", rule, "log")

    def benchmark(self, rule: str) -> str:
        return self._record("benchmarks", rule, "tsv")

    def inputs(self, rule: str) -> Callable[[Any], Inputs]:
        return lambda wildcards: self._ledger.inputs(self._task(rule, wildcards))

    def receipt(self, rule: str) -> Callable[[Any], dict[str, str]]:
        return lambda wildcards: self._task(rule, wildcards).params

    def settings(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        return lambda wildcards: self._job(rule, wildcards).settings

    def threads(self, rule: str) -> Callable[[Any], int]:
        """At most as many as the job has work for. With MPI, those of one rank."""
        if rule == "train" and self._ranks:
            return lambda _: 1

        def threads(wildcards: Any) -> int:
            plan = self._plan(wildcards.study)
            alike = (self._tasks[plan.runs.name, rule, key] for key in plan.jobs[rule])
            size = self._job(rule, wildcards).size
            return self._ledger.cores_for_each(alike, useful_cores(rule, size), rounds(size))

        return threads

    def memory_mb(self, rule: str) -> Callable[..., int]:
        """Twice as much for each retry. With MPI, that of one rank."""

        def memory(wildcards: Any, threads: int, attempt: int) -> int:
            return memory_mb(rule, self._job(rule, wildcards).size, threads) * 2 ** (attempt - 1)

        return memory

    @property
    def mpi(self) -> dict[str, Any]:
        """How executors know an MPI job. SLURM would take `mem_mb` for each node."""
        layer = {
            "mpi": self._launcher,
            "tasks": self._ranks,
            "mem_mb_per_cpu": self.memory_mb("train"),
        }
        return layer if self._ranks else {}

    def code(self, script: str) -> str:
        return code_fingerprint(self._script(script))

    def _script(self, rule: str) -> Path:
        return self._root / "scripts" / f"{'simulate' if rule in SIMULATIONS else rule}.py"

    def _request_replication(self, paper: str, config: Mapping[str, Any]) -> list[str]:
        """Lay the paper's runs and size over each of its systems. They are read when needed."""
        folder, (overrides, wanted) = self._root / "config", self._changes
        design = yaml.safe_load((folder / "replications" / f"{paper}.yaml").read_bytes())
        designs = {system: design.get(system, design) for system in design["systems"]}
        names = []
        for system, of_system in designs.items():
            elsewhere = {run for other in designs.values() for run in other["runs"]} - {
                *of_system["runs"]
            }
            only = [run for run in wanted if run not in elsewhere]
            if wanted and not only:
                continue
            names.append(f"{paper}-{system}-{self._variant}")
            overlay = merged(AS_IN_THE_PAPERS, of_system.get("settings", {}))
            overlay |= {"name": names[-1], "runs": of_system["runs"]}
            overlay = merged(overlay, of_system["sizes"][self._size])
            if "seeds" in of_system:
                seeds = int(config.get("seeds", of_system["seeds"][self._size]))
                overlay["runs"] = with_seeds(overlay["runs"], seeds, of_system.get("one_seed", ()))
                only += [run for run in overlay["runs"] if case_of(run) in only and run not in only]
            file = folder / design["systems"][system]
            if self._real and system not in config:
                self._built_from[names[-1]] = file.stem
                file = Path(self.real_data.study_folder(file.stem), "study.yaml")
            self._requests[names[-1]] = Request(
                str(config.get(system, file)),
                overrides,
                only,
                overlay,
                {
                    table: str(folder / path)
                    for table, path in of_system.get("spare_tables", {}).items()
                },
            )
        return names

    def _add_plan(self, request: Request) -> str:
        try:
            repeats = [run for run in request.overlay.get("runs", ()) if case_of(run) != run]
            plan = Plan(load_reviewed(request), Path(request.file), self._results, repeats)
        except StudyError as error:
            refuse(str(error))
        for warning in plan.runs.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        self._plans[plan.runs.name], self._requests[plan.runs.name] = plan, request
        self.run_of_tables[plan.runs.name] = plan.run_of_tables
        self._enter(plan)
        if self._locked:
            hold(Path(plan.folder))
        return plan.runs.name

    def _enter(self, plan: Plan) -> None:
        tasks = {
            (plan.runs.name, rule, key): Task(
                rule,
                job.inputs,
                plan.outputs(rule, key),
                plan.receipt(rule, key),
                recipe_of(self._script(rule), job.settings) if job.inputs else key,
            )
            for rule, jobs in plan.jobs.items()
            for key, job in jobs.items()
        }
        self._tasks |= tasks
        self._ledger.enter(tasks.values())

    def _task(self, rule: str, wildcards: Any) -> Task:
        return self._tasks[self._plan(wildcards.study).runs.name, rule, wildcards.get("key", "")]

    def _replication(self, paper: str) -> Task:
        plans = list(map(self._plan, self._systems[paper]))
        results = [path for plan in plans for path in listed(plan.all_results.inputs["results"])]
        return Task(
            f"replicate_{paper}",
            {"results": [*self._targets(self._systems[paper]), *results]},
            [self.replication_file(paper, "html")],
            self.replication_file(paper, "receipt.json"),
            recipe_of(self._script("replicate"), [plan.all_results.settings for plan in plans]),
        )

    def _plan(self, study: str) -> Plan:
        if study in self._built_from and study not in self._plans:
            # Until the study is built, this raises, and Snakemake asks again afterwards.
            self._checkpoints.build_real_study.get(system=self._built_from[study])
        return self._plans[study if study in self._plans else self._add_plan(self._requests[study])]

    def _targets(self, studies: list[str]) -> list[str]:
        return [path for study in studies for path in self._plan(study).outputs("report", "")]

    def _job(self, rule: str, wildcards: Any) -> Job:
        return self._plan(wildcards.study).jobs[rule][wildcards.get("key", "")]

    def _record(self, folder: str, rule: str, extension: str) -> str:
        name = rule if rule == "report" else f"{rule}/{{key}}"
        return (self._results / "{study}" / folder / f"{name}.{extension}").as_posix()


def hold(folder: Path) -> None:
    try:
        lock.hold(folder)
    except RunError as error:
        sys.exit(f"error: {error}")


def _one_of(choices: tuple[str, ...], option: str, value: Any) -> str:
    if str(value) not in choices:
        refuse(f'--config {option}: is "{value}". {suggestion(str(value), choices)}')
    return str(value)


def refuse(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    raise SystemExit(BAD_INPUT)


def _as_list(value: Any) -> list[str]:
    if value is None:
        return []
    return [str(item) for item in value] if isinstance(value, list) else [str(value)]
