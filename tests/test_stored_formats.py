"""What released versions stored. Those files are never written again."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from studies import UNIT_HOURS, bound

import hydrosddp
from hydrosddp.cli import main
from hydrosddp.sddp.checkpoint import Checkpoint
from hydrosddp.storage import read_json

FORMAT_1 = Path(__file__).with_name("format-1")
RULED = FORMAT_1 / "ruled"


def test_a_policy_and_checkpoint_of_format_1_open(tmp_path):
    stored = FORMAT_1
    study, policy = (
        hydrosddp.load_study(stored / "study.yaml"),
        hydrosddp.load_policy(stored / "base"),
    )
    assert policy.bound == pytest.approx(160 * UNIT_HOURS)
    assert policy.water_values_at(1, {"lake": 1}).at[
        "lake", "water_value_per_mwh"
    ] == pytest.approx(30)
    assert hydrosddp.simulate(study, policy)["costs"]["total"].sum() == pytest.approx(-policy.bound)
    assert main(["export", str(stored / "base"), str(tmp_path / "out.xlsx")]) == 0
    assert read_json(stored / "base" / "summary.json")["bound"] == policy.bound
    inputs = json.loads(np.load(stored / "base" / "checkpoint.npz")["facts"].tobytes())["inputs"]
    assert len(Checkpoint(stored / "base" / "checkpoint.npz", inputs).load().history) == 10


def test_a_policy_of_format_1_with_an_exempt_volume_runs_as_it_did():
    """The rule frees only the 3 Mm³ of the start, which sell at 30 in the first stage."""
    study, policy = (
        hydrosddp.load_study(RULED / "study.yaml"),
        hydrosddp.load_policy(RULED / "base"),
    )
    tables = hydrosddp.simulate(study, policy)
    assert tables["costs"]["total"].sum() == pytest.approx(-90 * UNIT_HOURS)
    for name in ("modules", "areas", "costs"):
        then = pd.read_parquet(RULED / "base" / "simulation" / f"{name}.parquet")
        pd.testing.assert_frame_equal(
            tables[name][then.columns], then, check_dtype=False, check_categorical=False
        )


def test_a_policy_of_format_1_gives_end_values():
    """Its first stage alone, ended with its own cuts, is worth as much as the two."""
    overrides = ("horizon.stages=1", "end_value.cuts=base/cuts.parquet")
    assert bound(FORMAT_1 / "study.yaml", *overrides) == pytest.approx(160 * UNIT_HOURS)
