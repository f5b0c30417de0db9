"""Hedges, the income of each period, and comparing runs. The lake sells 4 at 10 and then at 30."""

import numpy as np
import pandas as pd
import pytest
from run_results import run_results
from studies import UNIT_HOURS, bound, load_system, simulate, write_lake

from hydrosddp.cli import main
from hydrosddp.report.ranking import Contender, ranking
from hydrosddp.simulation.income import income_table
from hydrosddp.storage import write_table

SALE = "area,first,last,mw,price_per_mwh\ngrid,2024-01-05,2024-01-14,2,25"
UNCERTAIN = {
    "prices": None,
    "price_states": "stage,state,grid\n1,now,10\n2,low,12\n2,high,48",
    "price_transitions": "stage,from_state,to_state,probability\n2,now,low,0.5\n2,now,high,0.5",
}


def test_a_hedge_is_settled_by_the_day_against_the_price(tmp_path):
    file = write_lake(tmp_path, hedges=SALE)
    hedges = simulate(load_system(file))["costs"]["hedges"] / UNIT_HOURS
    assert hedges.tolist() == pytest.approx([2 * 3 / 7 * (10 - 25), 2 * (30 - 25)])
    assert bound(file) / UNIT_HOURS == pytest.approx(160 - hedges.sum())


def test_a_full_hedge_takes_the_risk_out_of_the_bound(tmp_path):
    """The worst case sells 4 at 12. Hedged, it earns 30 for them, whatever the price."""
    worst = "risk={cvar_weight: 1, cvar_tail: 0.5}"
    assert bound(write_lake(tmp_path / "open", **UNCERTAIN), worst) / UNIT_HOURS == pytest.approx(
        88
    )
    hedges = "area,first,last,mw,price_per_mwh\ngrid,2,2,4,30"
    hedged = write_lake(tmp_path / "hedged", **UNCERTAIN, hedges=hedges)
    assert bound(hedged, worst) / UNIT_HOURS == pytest.approx(160)


def test_income_is_split_between_months_and_ranked_by_scenario(tmp_path):
    """One week from 29 January, of which 3 days are January's. Scenario k sells k MW at 10."""
    k = np.arange(1, 16)
    keys = {"scenario": k, "stage": 1}
    costs = {"market": -1680.0 * k, "hedges": -70.0, "end_value": -5.0, "total": -1680.0 * k - 75}
    areas = {"area": "grid", "price_per_mwh": 8.0, "hydro_mw": k, "trade_mw": k}
    for name, columns in (("costs", costs), ("areas", areas)):
        write_table(tmp_path / f"{name}.parquet", pd.DataFrame(keys | columns))
    start = pd.Timestamp("2024-01-29").timestamp() / 3600
    table = income_table(tmp_path, [start, start + 168], [168]).set_index(["period", "quantity"])
    year = table.loc["2024"]
    assert year.loc["income_without_hedges", ["p10", "p50", "worst_tenth"]].tolist() == (
        pytest.approx([1680 * 2.4, 1680 * 8, 1680 * (1 + 0.5 * 2) / 1.5])
    )
    assert year.loc["income", "mean"] == pytest.approx(1680 * 8 + 70)
    assert year.loc[["captured_price_per_mwh", "mean_price_per_mwh"], "mean"].tolist() == [10, 8]
    assert table.loc[("2024-01", "generation_gwh"), "mean"] == pytest.approx(8 * 72 / 1000)


def test_runs_are_ranked_by_their_paired_gain_a_year():
    spread, half_year = pd.Series([0.0, 1000, -700, 50]), 8766 / 2
    runs = [("now", spread), ("worse", spread + 1), ("upgrade", spread - [1, 1, 1, 9])]
    table = ranking([Contender(name, half_year, costs) for name, costs in runs])
    assert table.to_numpy().tolist() == [
        ["upgrade", "1", "6.00 ± 7.84", "no"],
        ["now", "2", "\N{EN DASH}", "\N{EN DASH}"],
        ["worse", "3", "-2.00 ± 0.00", "yes"],
    ]


def test_compare_names_the_input_that_differs_and_the_gain(tmp_path, capsys):
    """With 5 m³/s, the plant sells one more Mm³ at 30 in place of 10."""
    larger = "module,discharge_m3s,power_mw\nlake,5,5"
    files = write_lake(tmp_path / "now"), write_lake(tmp_path / "upgrade", pq_curves=larger)
    runs = [run_results(file, "simulation.scenarios=2").files["cuts"][0].parent for file in files]
    page = tmp_path / "page.html"
    assert main(["compare", *map(str, runs), "--output", str(page)]) == 0
    assert f"{20 / 2 * 8766:,.0f} ± 0" in capsys.readouterr().out
    text = page.read_text(encoding="utf-8")
    assert "<td>pq_curves</td><td>A</td><td>B</td><td>discharge_m3s, power_mw</td>" in text
    assert "<td>prices</td>" not in text
    assert main(["compare", str(runs[0]), str(tmp_path / "nowhere"), "--output", str(page)]) == 2
    assert main(["compare", *map(str, runs), "--output", str(files[0])]) == 2
