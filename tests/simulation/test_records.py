"""Recorded inflow: as the start, as the modules' shares, and as scenarios."""

import numpy as np
import pandas as pd
import pytest
from studies import load_study, load_system, simulate, weekly_history, write_lake

from hydrosddp.errors import StudyError
from hydrosddp.simulation.scenarios import historical, observed

FLOWS = np.random.default_rng(0).uniform(1, 2, (8, 52)).round(3)
FITTED = ("inflow.model=par", "horizon.start=1957-12-24")  # the stages are weeks 52 and 1


def test_history_is_simulated_from_any_week_and_skips_gaps(tmp_path):
    history = weekly_history({"river": FLOWS})
    history.loc[3 * 52, "river"] = np.nan
    system = load_system(write_lake(tmp_path, inflow=history), *FITTED)
    modules = simulate(system, scenarios=historical(system, system.study.tables["inflow"]))[
        "modules"
    ]
    found = modules.pivot(index="scenario", columns="stage", values="inflow_m3s")
    assert found.index.tolist() == [1950, 1951, 1953, 1954, 1955, 1956]
    years = found.index - 1950
    np.testing.assert_allclose(found, np.c_[FLOWS[years, 51], FLOWS[years + 1, 0]])


def test_an_observed_sequence_may_end_before_the_horizon(tmp_path):
    record = "date,river\n2020-12-09,7\n2020-12-16,8\n2020-12-23,0.5"
    file = write_lake(tmp_path, inflow=weekly_history({"river": FLOWS}), observed_inflow=record)
    system = load_system(file, *FITTED)
    found = simulate(system, scenarios=observed(system, system.study.tables["observed_inflow"]))
    assert found["modules"]["inflow_m3s"].tolist() == pytest.approx([0.5])
    assert found["costs"]["end_value"].item() < 0


def test_the_last_records_are_the_start(tmp_path):
    flows = FLOWS.ravel().copy()
    for week in range(2, len(flows)):
        flows[week] += 0.9 * flows[week - 2]
    file = write_lake(tmp_path, inflow=weekly_history({"river": flows.reshape(8, 52)}))
    system = load_system(file, *FITTED, "inflow={start: history, max_order: 2}")
    assert system.start_inflow_m3s.tolist() == pytest.approx([flows[-2], flows[-3]])
    with pytest.raises(StudyError, match="no inflow for the week before 2024-01-01"):
        load_study(file, "inflow={model: par, start: history}")


def test_a_module_gets_its_share_of_the_basin_from_its_own_history(tmp_path):
    own = weekly_history({"lake": 0.25 * FLOWS - 0.3}).iloc[60:]
    file = write_lake(tmp_path, inflow=weekly_history({"river": FLOWS}), module_inflow=own)
    (module,) = load_study(file, *FITTED).tables["modules"].itertuples()
    assert (module.inflow_scale, module.inflow_offset_m3s) == pytest.approx((0.25, -0.3))


@pytest.mark.parametrize("strategy", ["penalty", "truncation"])
@pytest.mark.parametrize("representation", ["detailed", "eer"])
def test_a_history_gives_each_module_its_own_record(tmp_path, strategy, representation):
    """1951 has a loss that no share of the river has, and 1950 is missing from the record."""
    own = 0.25 * FLOWS + np.random.default_rng(1).uniform(0, 0.2, FLOWS.shape)
    own[1, 51] = -9
    records = {"inflow": weekly_history({"river": FLOWS})}
    file = write_lake(tmp_path, **records, module_inflow=weekly_history({"lake": own}).iloc[52:])
    hydro = f"hydro={{representation: {representation}, feasibility: none}}"
    system = load_system(file, *FITTED, hydro, f"inflow.negative.strategy={strategy}")
    tables, lake = system.study.tables, system.modules["lake"]
    found = simulate(
        system, scenarios=historical(system, tables["inflow"], tables["module_history"])
    )
    own[0] = lake.inflow_scale * FLOWS[0] + lake.inflow_offset_m3s
    inflow_mw = found["eers"].pivot(index="scenario", columns="stage", values="inflow_mw")
    np.testing.assert_allclose(inflow_mw, np.c_[own[:-1, 51], own[1:, 0]])  # 1 MW per m³/s
    invented = found["invented_water"].set_index("scenario")["volume_mm3"]
    assert invented.to_dict() == {1951: pytest.approx(9 - 6)}


def test_load_blocks_are_in_every_stage(tmp_path):
    blocks = pd.DataFrame({"month": 1, "block": [1, 2], "share": [0.25, 0.75], "grid": [50, 10]})
    file = write_lake(tmp_path, prices=blocks)
    assert load_study(file).series("prices")["grid"].tolist() == [[20], [20]]
    steps = "horizon={steps: 2, step_shares: [0.25, 0.75]}"
    assert load_study(file, steps).series("prices")["grid"].tolist() == [[50, 10], [50, 10]]
