"""What a user waits for beside training: a simulation, a whole command, and the tests."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import count
from operator import itemgetter
from pathlib import Path

from measuring import UNEXPLORED, Row, median_of, median_seconds

from hydrosddp.importers.newave import import_newave
from hydrosddp.policy.preparation import prepare_system
from hydrosddp.policy.training import Training, train_policy
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request
from hydrosddp.workflow.bundle import ROOT

STAGES, SCENARIOS = 24, 300
SIZE = [f"horizon.stages={STAGES}", f"simulation.scenarios={SCENARIOS}", UNEXPLORED]
SIZE += ["training={iterations: 12, forward: 16, openings: 10}"]


def simulated_stage(deck: Path) -> Iterator[Row]:
    """Both times include building the stages."""
    with tempfile.TemporaryDirectory() as folder:
        file = import_newave(deck).write(Path(folder))
        system = prepare_system(
            load_runs(Request(file, SIZE, ["individual"])).studies["individual"]
        )

    def trained() -> tuple[float, Training]:
        training = train_policy(system, {}, 2)
        last = training.convergence.iloc[-1]
        return last["seconds"] / last["lp_solves"], training

    per_lp, training = median_of(trained, itemgetter(0))
    seconds = median_seconds(
        lambda: Simulator(system, training.policy, sampled(system), workers=2).tables(2)
    )
    per_stage = seconds / (STAGES * SCENARIOS)
    measured = f"{1e3 * per_stage:.2f} ms against {1e3 * per_lp:.2f} ms"
    work = "A simulated stage of the deck, over an LP of its training"
    yield Row(work, measured, per_stage / per_lp, "at most 2")


def first_study() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:

        def hydrosddp(*arguments: str) -> None:
            line = [sys.executable, "-m", "hydrosddp", *arguments]
            subprocess.run(line, check=True, capture_output=True, cwd=folder)

        hydrosddp("init", "mine")
        run, numbers = ("run", "mine/study.yaml", "--cores", "2", "--results"), count()
        anew = median_seconds(lambda: hydrosddp(*run, f"results-{next(numbers)}"))
        again = median_seconds(lambda: hydrosddp(*run, "results-0"))
    yield Row("The study that `init` writes, from command to report", "seconds", anew, "at most 20")
    yield Row("A run with nothing to do", "seconds", again, "at most 1.5")


def quick_tests() -> Iterator[Row]:
    seconds = median_seconds(
        lambda: subprocess.run(["make", "test"], check=True, capture_output=True, cwd=ROOT)
    )
    yield Row("`make test`", "minutes", seconds / 60, "at most 5")
