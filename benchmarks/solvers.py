"""Times each solver on stages of growing size, which use each part of the batch loop."""

from pathlib import Path

from hydrosddp.lp.solver import CHAINS
from hydrosddp.model.machinery.stage_model import Treatment
from hydrosddp.model.stages import compile_stages
from hydrosddp.model.system import System
from hydrosddp.policy.preparation import prepare_system
from hydrosddp.policy.training import train_policy
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request

CONFIG = Path(__file__).parents[1] / "config"
SIZE = (
    "horizon={start: 2018-04-01, stages: 4}",
    "training={iterations: 3, forward: 16, explore_share: 0}",
)
# By name: the bundled study, its run and the settings.
STAGES = {
    f"{kind}, steps: {steps}": (
        "hydrothermal",
        "without-cuts",
        f"hydro.representation={kind}",
        f"horizon.steps={steps}",
    )
    for kind, steps in (
        ("eer", 1),
        ("eer", 8),
        ("detailed", 1),
        ("detailed", 4),
        ("eer", 56),
        ("detailed", 24),
    )
} | {
    "`parana` with PAR(p)-A": (
        "parana",
        "base",
        "inflow.annual_term=true",
        "end_value.repeat_year=false",
    )
}


def load_system(name: str, run: str, *overrides: str) -> System:
    request = Request(CONFIG / f"{name}.yaml", [*SIZE, *overrides], [run])
    return prepare_system(load_runs(request).studies[run])


def microseconds_per_lp(system: System) -> float:
    """After the first iteration, which builds the models."""
    later = train_policy(system, {}).convergence[["seconds", "lp_solves"]].diff().sum()
    return 1e6 * later["seconds"] / later["lp_solves"]


def main() -> None:
    print(f"| Stage | Rows, columns | {' | '.join(CHAINS)} | Lead on HiGHS |\n" + "|---" * 6 + "|")
    for name, stage in STAGES.items():
        times = {
            solver: microseconds_per_lp(load_system(*stage, f"solver={solver}"))
            for solver in CHAINS
        }
        program = next(
            next(compile_stages(load_system(*stage), Treatment("ignore", "penalty"))).programs()
        )
        cells = [name, ", ".join(map(str, program.matrix.shape))]
        cells += [
            *(f"{time:,.0f}" for time in times.values()),
            f"{times['highs'] / times['batch']:.1f}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
