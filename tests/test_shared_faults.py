"""Each small input of ../shared/faults gives the value that its README states."""

import shutil

import pandas as pd
import pytest
from studies import SHARED, bound, load_study, load_system, simulate, warnings_of

from hydrosddp.cli import main

FAULTS = SHARED.parent / "faults"
pytestmark = pytest.mark.skipif(not FAULTS.is_dir(), reason="../shared/faults is absent")


def study(name):
    return FAULTS / name / "study.yaml"


def profit(found):
    return -found["costs"]["discounted"].sum()


def test_rule_leak():
    found = simulate(load_system(study("rule-leak")))
    assert profit(found) == pytest.approx(0, abs=1e-6)
    assert 0 <= bound(study("rule-leak")) < 0.1  # the gap of its MIPs
    assert found["modules"].query("module == 'lake'")["volume_mm3"].iloc[-1] == pytest.approx(
        62.096
    )


def test_start_in_window(tmp_path):
    file = study("start-in-window")
    assert "all of the start volume is exempt" in warnings_of(file)
    rules = pd.read_csv(file.with_name("discharge_rules.csv")).assign(exempt_start_mm3=10)
    rules.to_csv(tmp_path / "rules.csv", index=False)
    given = f"tables.discharge_rules={tmp_path}/rules.csv"
    assert warnings_of(file, given) == ""
    assert profit(simulate(load_system(file, given))) == pytest.approx(133_333.33)


@pytest.mark.parametrize(("name", "table"), [("SOFT", "discharge_rules"), ("HARD", "limits")])
def test_emps_soft_minimum(tmp_path, name, table):
    folder = FAULTS / "emps-soft-minimum"
    assert main(["import", "emps", str(folder / f"{name}.DETD"), str(tmp_path)]) == 0
    for own in ("inflow.csv", "prices.csv"):
        shutil.copyfile(folder / own, tmp_path / own)
    tables = load_study(tmp_path / "study.yaml").tables
    assert {"discharge_rules", "limits"} & {*tables} == {table}
    assert ("discharge rule" in (tmp_path / "IMPORT.md").read_text()) == (name == "SOFT")
    if name == "SOFT":
        values = simulate(load_system(tmp_path / "study.yaml"))["modules"]["water_value_per_mm3"]
        assert values.quantile(0.9) * 0.0036 < 2 * 60


@pytest.mark.parametrize(("run", "m3s"), [("dry", 5), ("wet", 20)])
def test_forecast_rescaled(run, m3s):
    found = simulate(load_system(file := study("forecast-rescaled"), run=run))
    assert found["modules"]["inflow_m3s"].tolist() == pytest.approx([m3s] * 4, rel=0.01)
    assert "scales the outcomes" in warnings_of(file, "tables.inflow=null")


def test_uneven_rows():
    outage, forward = (load_study(study("uneven-rows"), run=run) for run in ("outage", "forward"))
    assert outage.tables["availability"]["lake"].item() == pytest.approx(27 / 31)
    expected = [70, 60, 50, *[30] * 3, *[20] * 3, *[55] * 3]
    assert forward.tables["prices"]["market"].tolist() == expected


def test_month_end_dates():
    history = load_study(study("month-end-dates")).tables["inflow"].set_index("date")["river"]
    assert history["2011-06":"2011-07"].tolist() == [61, 6]


def test_monday_start():
    file = study("monday-start")
    assert "horizon.weeks: from_start" in warnings_of(file)
    prices = load_study(file, "horizon.weeks=from_start").tables["prices"]["market"]
    assert prices.tolist() == [200, 20, 40, 40]
    assert warnings_of(file, "horizon.weeks=from_start") == ""


def test_cubic_feet():
    history = load_study(study("cubic-feet")).tables["inflow"]["river"]
    assert history.mean() == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize(
    ("run", "table", "first"),
    [
        ("nordpool", "prices", 40),
        ("entsoe", "prices", 40),
        ("ons", "demand", 10.5),
        ("grdc", "inflow", 7),
        ("usgs", "inflow", 245 * 0.3048**3),
        ("sildre", "inflow", 7.5),
        ("hydapi", "inflow", 7.5),
        ("data_pt", "inflow", 7.5),
    ],
)
def test_published_exports(run, table, first):
    rows = load_study(study("published-exports"), run=run).tables[table]
    assert rows["river" if table == "inflow" else "market"].iloc[0] == pytest.approx(first)


def test_withdrawal_max():
    assert bound(study("withdrawal-max")) == pytest.approx(8_795_111.11)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("closed-bypass", "lake: the limit on bypass_m3s, min 2, can never be met"),
        ("pump-loop", "the loop low > lake > low makes energy from no water"),
        ("negative-price", "lake: the curve is not followed in stage 1"),
        ("dry-years", "and by 3.66 in the history"),
    ],
)
def test_check_warns(capsys, name, warning):
    assert main(["check", str(study(name))]) == 0
    assert warning in capsys.readouterr().err


def test_spill_ties():
    found = simulate(load_system(study("spill-ties")))
    assert profit(found) == pytest.approx(8 * 168 * 20 * 40 + 100 * 5000)
    lake = found["modules"]
    assert lake["volume_mm3"].tolist() == pytest.approx([74.192, 98.384, *[100] * 6])
    assert lake["spill_m3s"][:2].tolist() == [0, 0]


@pytest.mark.parametrize("overrides", [[], ["solver=highs", "training={seed: 2, iterations: 40}"]])
@pytest.mark.long
def test_wide_costs(overrides):
    assert bound(study("wide-costs"), *overrides) == pytest.approx(3.72e10, rel=0.005)
