"""The studies that the benchmarks run."""

from pathlib import Path
from typing import NamedTuple

import yaml
from measuring import UNEXPLORED, retrieved
from national import write_race_national

from hydrosddp.model.system import System
from hydrosddp.policy.preparation import prepare_system
from hydrosddp.real_data.studies import build_study, read_recipes
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request, merged
from hydrosddp.workflow.bundle import ROOT
from hydrosddp.workflow.rules import AS_IN_THE_PAPERS

# By name: the real study that it is built from, and the paper whose size and runs it gets.
PUBLIC = {
    "three-rivers": ("hydrothermal", "feasibility_cuts"),
    "bergsdalen": ("producer", "discharge_constraints"),
    "rjukan": ("rjukan", "discharge_constraints"),
}


class Studies(NamedTuple):
    folder: Path

    @classmethod
    def from_public_files(cls, mirror: str, folder: Path) -> "Studies":
        recipes = read_recipes(ROOT)
        needed = {source for real, _ in PUBLIC.values() for source in recipes[real]["sources"]}
        downloads = {source: retrieved(source, mirror, folder) for source in needed}
        for name, (real, paper) in PUBLIC.items():
            sources = {source: downloads[source] for source in recipes[real]["sources"]}
            study = build_study(recipes[real], ROOT / "config" / f"{real}.yaml", sources)
            design = yaml.safe_load((ROOT / "config/replications" / f"{paper}.yaml").read_bytes())
            sized = merged(merged(study.settings, AS_IN_THE_PAPERS), design["sizes"]["paper"])
            study.settings = sized | {"runs": design["runs"]}
            study.write(folder / name)
        write_race_national(retrieved("newave_2018", mirror, folder), folder / "race-national")
        return cls(folder)

    def file(self, name: str) -> Path:
        return self.folder / name / "study.yaml"

    def system(self, name: str, run: str, *overrides: str) -> System:
        request = Request(self.file(name), [UNEXPLORED, *overrides], [run])
        return prepare_system(load_runs(request).studies[run])
