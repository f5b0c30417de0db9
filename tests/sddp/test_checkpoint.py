"""Training that is broken off and taken up again."""

import pandas as pd
import pytest
from random_studies import random_study, with_price_chain
from studies import load_system, write_lake, write_study
from unit_systems import UnitSystem

from hydrosddp.policy.training import train_policy
from hydrosddp.sddp.checkpoint import Checkpoint


def iterations_made(system, checkpoint, workers=1):
    made = []
    return train_policy(
        system, {}, workers, lambda now: made.append(now.iteration), checkpoint
    ), made


@pytest.mark.parametrize("kind", ["dynamic cuts", "risk and prices", "units", "capped"])
def test_a_resumed_run_has_the_bits_of_an_unbroken_one(tmp_path, kind):
    settings, tables = with_price_chain(4, *random_study(4, steps=3, autoregressive=True))
    file, overrides = (
        write_study(tmp_path, settings, tables),
        ["risk={cvar_weight: 0.5, cvar_tail: 0.3}"],
    )
    if kind == "dynamic cuts":
        overrides = ["hydro={representation: eer, feasibility: dynamic}"]
    elif kind == "capped":
        overrides = ["training={forward: 3, max_cuts: 7}"]
    elif kind == "units":
        file, overrides = UnitSystem(1).write(tmp_path / "units"), ["sddip.benders_iterations=2"]
    short, long = (load_system(file, *overrides, f"training.iterations={n}") for n in (4, 7))
    iterations_made(short, Checkpoint(tmp_path / "saved", "same"))
    resumed, made = iterations_made(long, Checkpoint(tmp_path / "saved", "same"), workers=2)
    unbroken, _ = iterations_made(long, None)
    assert made == [5, 6, 7]
    for table in (
        lambda run: run.policy.cuts,
        lambda run: run.water_values,
        lambda run: run.convergence.drop(columns="seconds"),
    ):
        pd.testing.assert_frame_equal(table(resumed), table(unbroken), check_exact=True)


@pytest.mark.parametrize(
    ("change", "expected"),
    [("none", 0), ("inputs", 10), ("cut short", 10), ("one byte", 10), ("fewer", 3), ("stall", 3)],
)
def test_a_checkpoint_is_used_only_if_it_is_whole_and_fits(tmp_path, change, expected):
    file, saved = write_lake(tmp_path), tmp_path / "saved"
    iterations_made(load_system(file), Checkpoint(saved, "same"))
    content = bytearray(saved.read_bytes())
    content[-200] ^= change == "one byte"
    saved.write_bytes(content[:-30] if change == "cut short" else content)
    override = {"fewer": ["training.iterations=3"], "stall": ["training.stop.stall_iterations=2"]}
    checkpoint = Checkpoint(saved, "other" if change == "inputs" else "same")
    _, made = iterations_made(load_system(file, *override.get(change, [])), checkpoint)
    assert len(made) == expected
