"""What feasibility cuts cost in training, at the 56 steps of their paper."""

from collections.abc import Iterator

from measuring import Row, fallbacks
from studies import Studies

from hydrosddp.policy.preparation import prepare_static_cuts
from hydrosddp.policy.training import train_policy

SIZE = ("horizon.stages=52", "training.iterations=3")
TARGETS = {"stat-fc": 3, "dyn-fc": 5}


def against_no_cuts(studies: Studies) -> Iterator[Row]:
    systems = {run: studies.system("three-rivers", run, *SIZE) for run in ("ref", *TARGETS)}
    last = {
        run: train_policy(own, prepare_static_cuts(own), 2).convergence.iloc[-1]
        for run, own in systems.items()
    }
    for run, target in TARGETS.items():
        own, without = last[run]["seconds"], last["ref"]["seconds"]
        yield Row(
            f"`three-rivers` {run}, 52 weeks of 56 steps, over ref",
            f"{own:.0f} s against {without:.0f} s; {fallbacks(last[run])}",
            own / without,
            f"at most {target}",
        )
