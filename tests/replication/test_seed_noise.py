"""Verdicts that must exceed the difference between training seeds."""

from types import SimpleNamespace

import pandas as pd
import pytest
from studies import ROOT

from hydrosddp.replication import individual_plants
from hydrosddp.replication.seed_noise import Difference, by_case, warnings_of
from hydrosddp.workflow.ledger import Ledger
from hydrosddp.workflow.rules import Rules


@pytest.mark.parametrize(
    ("figures", "reference", "verdict"),
    [
        ([14, 15, 16], [10, 11, 12], "holds"),
        ([6, 7, 8], [10, 11, 12], "does not hold"),
        ([14, 15, 16], [8, 11, 14], "cannot tell"),
        ([12, 15, 18], [10, 11, 12], "cannot tell"),
        ([100], [10, 11, 12], "cannot tell"),
        ([10, 11, 12], [1], "cannot tell"),
    ],
)
def test_a_verdict_needs_more_than_the_range_of_the_seeds_differences(figures, reference, verdict):
    assert Difference.of(figures, reference).verdict(paper=1) == verdict


@pytest.mark.parametrize(
    ("difference", "sized", "within"),
    [
        ((0.0, 0.5), "does not hold", "holds"),
        ((1.0, 1.5), "cannot tell", "cannot tell"),
        ((3.0, 1.0), "holds", "does not hold"),
        ((0.0, float("nan")), "cannot tell", "cannot tell"),
    ],
)
def test_nothing_at_all_refutes_a_figure_of_4_and_bears_out_a_limit_of_1(difference, sized, within):
    assert Difference(*difference).claim("", 4, sized=True)["Verdict"] == sized
    assert Difference(*difference).claim_within("", 1)["Verdict"] == within


def test_seeds_that_agree_do_not_make_up_for_few_scenarios():
    """The differences of 1, 1, 1 and 9 have a mean of 3 and a half-width of 3.92."""
    costs, reference = [pd.Series([1.0, 1, 1, 9])] * 2, [pd.Series([0.0] * 4)] * 2
    assert Difference.by_scenario(costs, reference) == pytest.approx((3, 3.92))
    assert Difference.by_scenario(costs[:1], reference[:1]).verdict(1) == "cannot tell"


def test_runs_with_the_same_seed_count_once():
    def run(name, seed):
        return SimpleNamespace(
            name=name, settings=SimpleNamespace(training=SimpleNamespace(seed=seed))
        )

    runs = [run("a", 1), run("a-seed2", 2), run("b", 7), run("b-seed2", 7)]
    cases = by_case(SimpleNamespace(runs=runs))
    assert {name: len(own) for name, own in cases.items()} == {"a": 2, "b": 1}


def trained(name, seed, *bounds, stopped_by="gap"):
    return SimpleNamespace(
        name=name,
        settings=SimpleNamespace(training=SimpleNamespace(seed=seed)),
        convergence=pd.DataFrame({"bound": bounds}),
        summary={"bound": bounds[-1], "stopped_by": stopped_by},
    )


def test_a_page_names_the_cases_with_a_seed_that_has_not_converged():
    runs = [
        trained("a", 1, 5, 9, 9),
        trained("b", 1, 5, 9, 9),
    ]
    runs.append(trained("b-seed2", 2, 5, 9, 9, stopped_by="iterations"))
    caution, own = warnings_of(SimpleNamespace(runs=runs, warnings=["own"]))
    assert "that training has converged for b." in caution
    assert warnings_of(SimpleNamespace(runs=runs[:2], warnings=[own])) == ["own"]


@pytest.mark.parametrize(("halfway", "verdict"), [(100, "does not hold"), (80, "cannot tell")])
def test_bounds_that_still_rise_by_more_than_they_differ_get_no_verdict(halfway, verdict):
    cases = {
        "eer": [trained("eer", seed, 0, halfway, 100) for seed in (1, 2)],
        "eer-free": [trained("eer-free", seed, 0, 110, 110) for seed in (1, 2)],
    }
    assert individual_plants._long_term_findings(cases)["Verdict"].item() == verdict


def test_water_values_can_refute_the_paper():
    """Releases lower the value of a and b. They raise that of c, by less than its seeds differ."""

    def seeds(*rows):
        tables = (pd.DataFrame([row], columns=list("abc")) for row in rows)
        return [{"absolute": table, "incremental": table} for table in tables]

    values = {"hybrid": seeds([1, 1, 5], [1, 2, 9]), "hybrid-free": seeds([5, 5, 5], [5, 5, 5])}
    row = individual_plants._directions(values, list("abc")).iloc[0]
    assert row.tolist() == ["absolute", 0, 2, 1]


def rules(tmp_path, **options):
    config = {"results": tmp_path, "default_studies": [], "size": "quick", "ranks": 0, "mpi": ""}
    return Rules(config | options, ROOT, None, Ledger(SimpleNamespace(is_main_process=False)))


def test_each_seed_of_the_mid_term_ends_with_the_policy_of_that_seed(tmp_path):
    planned = rules(tmp_path, seeds=2, runs=["mid-eer"])
    (manifest,) = planned.replication_manifests("individual_plants")(None)
    runs = {run["name"]: run["settings"] for run in manifest["runs"]}
    assert {
        name: (own["training"]["seed"], own["end_value"]["run"]) for name, own in runs.items()
    } == {
        "eer": (1, None),
        "mid-eer": (1, "eer"),
        "eer-seed2": (2, None),
        "mid-eer-seed2": (2, "eer-seed2"),
    }
    needed = planned.replication_inputs("individual_plants")(None)["results"]
    assert any(path.endswith("mid-eer-seed2/simulation") for path in needed)


@pytest.mark.parametrize("seeds", [0, "three", -1])
def test_a_bad_number_of_seeds_is_refused(tmp_path, capsys, seeds):
    with pytest.raises(SystemExit):
        rules(tmp_path, seeds=seeds)
    assert "--config seeds" in capsys.readouterr().err
