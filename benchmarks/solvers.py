"""Times each solver on stages of growing size, which is what `solver: auto` chooses by."""

from pathlib import Path

from hydrosddp.lp.solver import CHAINS, fastest_method
from hydrosddp.model.stages import Treatment, compile_stages
from hydrosddp.model.system import System
from hydrosddp.policy.preparation import prepare_system
from hydrosddp.policy.training import train_policy
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request

STUDY, RUN = Path(__file__).parents[1] / "config" / "hydrothermal.yaml", "without-cuts"
SIZE = ("horizon={start: 2018-04-23, stages: 4}", "training={iterations: 3, forward: 16}")
STAGES = (("eer", 1), ("eer", 8), ("detailed", 1), ("detailed", 4), ("eer", 56), ("detailed", 24))


def load_system(*overrides: str) -> System:
    return prepare_system(load_runs(Request(STUDY, [*SIZE, *overrides], [RUN])).studies[RUN])


def microseconds_per_lp(system: System) -> float:
    """After the first iteration, which builds the models."""
    later = train_policy(system, {}).convergence[["seconds", "lp_solves"]].diff().sum()
    return 1e6 * later["seconds"] / later["lp_solves"]


def main() -> None:
    print(f"| Stage | Rows, columns | {' | '.join(CHAINS)} | auto |\n" + "|---" * 6 + "|")
    for representation, steps in STAGES:
        stage = (f"hydro.representation={representation}", f"horizon.steps={steps}")
        times = [microseconds_per_lp(load_system(*stage, f"solver={name}")) for name in CHAINS]
        program = next(
            next(compile_stages(load_system(*stage), Treatment("ignore", "penalty"))).programs()
        )
        cells = [f"{representation}, steps: {steps}", ", ".join(map(str, program.matrix.shape))]
        cells += [*(f"{time:,.0f}" for time in times), fastest_method(program)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
