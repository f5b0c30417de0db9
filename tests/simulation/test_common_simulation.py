"""Policies of different runs in the system of one."""

import pytest
import yaml
from studies import UNIT_HOURS, lake_with, write_lake

import hydrosddp
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request
from hydrosddp.workflow.plan import Plan

LIMITS = "module,quantity,min,penalty\nlake,outflow_m3s,3,1e6"
FREE = {"hydro": {"ignored_limits": ["outflow_m3s"]}, "simulation": {"like_run": "true"}}


def with_runs(file, **runs):
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text()) | {"runs": runs}))
    return file


def simulated(file, run):
    study = hydrosddp.load_study(file, run)
    policy = hydrosddp.train(study, 1)
    return policy.bound, hydrosddp.simulate(study, policy, 1)


def test_a_policy_that_knew_no_limit_meets_it(tmp_path):
    """Of 5 Mm³, it would sell 1 at 10 and 4 at 30. The limit takes 3 first, and then lacks 1."""
    outcomes = "stage,outcome,river\n1,a,0\n2,a,0"
    file = write_lake(
        tmp_path, modules=lake_with(volume_start_mm3=5), limits=LIMITS, inflow_outcomes=outcomes
    )
    bound, tables = simulated(with_runs(file, free=FREE, true={}), "free")
    assert bound == pytest.approx((1 * 10 + 4 * 30) * UNIT_HOURS)
    assert tables["modules"]["discharge_m3s"].tolist() == pytest.approx([3, 2])
    assert tables["costs"]["penalties"].sum() == pytest.approx(1e6)


def test_truncation_gets_no_free_water(tmp_path):
    """The lake starts with 6 and loses 7."""
    file = write_lake(tmp_path, inflow_outcomes="stage,outcome,river\n1,a,-7\n2,a,2")
    truncation = {"inflow": {"negative": {"strategy": "truncation"}}}
    with_runs(file, own=truncation, common=truncation | {"simulation": {"like_run": "pen"}}, pen={})
    for run, invented_mm3, paid in (("own", 7, False), ("common", 1, True)):
        _, tables = simulated(file, run)
        assert tables["invented_water"]["volume_mm3"].sum() == pytest.approx(invented_mm3)
        assert (tables["costs"]["invented_water"].sum() > 0) == paid


def test_the_workflow_simulates_with_the_other_tables_and_does_not_train_that_run(tmp_path):
    file = with_runs(write_lake(tmp_path, limits=LIMITS), free=FREE, true={})
    both, alone = (
        Plan(load_runs(Request(file, only=only)), file, tmp_path) for only in ([], ["free"])
    )
    limited = both.jobs["train"]["true"].inputs["tables"]
    assert list(alone.jobs["train"]) == ["free"]
    assert alone.jobs["simulate"]["free"].inputs["tables"] == limited
    assert alone.jobs["train"]["free"].inputs["tables"] != limited


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ({"tru": {}}, '"true" is no run of this study. Did you mean "tru"'),
        ({"true": {"horizon": {"stages": 1}}}, "true and free differ in their horizon"),
    ],
)
def test_a_run_that_does_not_fit_is_refused(tmp_path, runs, message):
    file = with_runs(write_lake(tmp_path, limits=LIMITS), free=FREE, **runs)
    with pytest.raises(hydrosddp.StudyError, match=message):
        hydrosddp.load_study(file, "free")
