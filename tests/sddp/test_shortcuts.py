"""Training's shortcuts keep the optimum of the whole tree, whatever parts the study has."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_features import FEATURES, laid_over, limited_study, with_one_outcome
from random_studies import random_study
from studies import load_system, train, write_study

from hydrosddp.model.part import Part, Shortcut
from hydrosddp.model.river.lean_modules import lean_modules
from hydrosddp.sddp import relaxation
from hydrosddp.simulation.foresight import Foresight
from hydrosddp.simulation.scenarios import sampled

EXACT = 1e-6
# These leave the steps of a stage alike in all but their load.
MERGEABLE = ["surplus", "tariffs", "wind_and_demand", "end_value_curve", "productivity"]


def drawn(seed, names, share):
    return {
        name for name in names if np.random.default_rng([seed, *name.encode()]).random() < share
    }


def assert_optimal(folder, settings, tables, **form):
    settings["training"] |= {"iterations": 50, "explore_share": 0}
    system = load_system(write_study(folder, settings, tables))
    optimum = ExtensiveForm(settings, tables, **form).optimum()
    assert train(system).bound == pytest.approx(optimum, rel=EXACT)
    return system


def lean_in(system):
    when = system.study.calendar.when(1)
    return {name for eer in system.eers for name in lean_modules(system, eer.river, when)}


def test_a_new_part_allows_no_shortcut():
    assert not any(Part().allows(shortcut, None, None) for shortcut in Shortcut)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(12))
def test_lean_modules_among_random_parts(tmp_path, seed):
    """The last module is one that no part names, so it stays lean."""
    settings, tables = limited_study(seed)
    names = drawn(seed, {*FEATURES} - {"parallel_blocks", "productivity"}, 0.5)
    settings, tables = laid_over(seed, names, *with_one_outcome(settings, tables))
    plain = {"module": "plain", "area": "isle", "travel_hours": 0, "tariff_per_mwh": 0}
    plain |= dict.fromkeys(("discharge_to", "spill_to", "bypass_to"), "sea")
    for name, row in {
        "modules": tables["modules"].iloc[0].to_dict() | plain,
        "pq_curves": {"module": "plain", "discharge_m3s": 9, "power_mw": 12},
        "limits": tables["limits"].iloc[2].to_dict() | {"module": "plain"},
        "lines": {"from_area": "isle", "to_area": "east", "capacity_mw": 5, "line": "cable"},
    }.items():
        row = {title: row.get(title, 0) for title in tables[name]}
        tables[name] = pd.concat([tables[name], pd.DataFrame([row])], ignore_index=True)
    assert "plain" in lean_in(assert_optimal(tmp_path, settings, tables))


def with_columns(**columns):
    return lambda settings, tables: tables.update(modules=tables["modules"].assign(**columns))


def with_table(name, **columns):
    return lambda settings, tables: tables.update({name: pd.DataFrame(columns)})


def with_limit(quantity, low, high):
    def add(settings, tables):
        row = {"quantity": quantity, "min": low, "max": high, "penalty": 40_000}
        rows = tables["pq_curves"][["module"]].assign(**row, first=1, last=52)
        tables["limits"] = pd.concat([tables["limits"], rows])

    return add


def bent_curves(settings, tables):
    ends = tables["pq_curves"]
    bends = ends.assign(discharge_m3s=0.3 * ends["discharge_m3s"], power_mw=0.6 * ends["power_mw"])
    tables["pq_curves"] = pd.concat([bends, ends])


def with_constraint(settings, tables):
    row = {"constraint": ["cap"], "min": np.nan, "max": 0.5, "penalty": 300}
    term = {"constraint": ["cap"], "quantity": "generation_mw", "name": "m0", "factor": 1}
    tables |= {"constraints": pd.DataFrame(row), "constraint_terms": pd.DataFrame(term)}


def with_negative_prices(settings, tables):
    tables["prices"] = tables["demand"].assign(east=-30, west=-30)


# With each, it matters whether the water that must leave is spilled or discharged.
NOT_LEAN = {
    "a tariff": with_columns(tariff_per_mwh=90),
    "spill that goes elsewhere": with_columns(spill_to="sea"),
    "a bypass": with_columns(bypass_max_m3s=6, spill_cost_per_mm3=9000),
    "a bent curve": bent_curves,
    "a plane": with_table(
        "production_planes", module=["m0"], intercept_mw=0.5, mw_per_mm3=0, mw_per_m3s=0.1
    ),
    "a price on surplus": with_table(
        "surplus", area=["east", "west"], cost_per_mwh=90, max_mw=np.nan
    ),
    "negative prices": with_negative_prices,
    "a constraint": with_constraint,
    "a cap on outflow": with_limit("outflow_m3s", None, 2),
    "a cap on discharge": with_limit("discharge_m3s", None, 0.5),
    "a least spill": with_limit("spill_m3s", 3, None),
}


@pytest.mark.parametrize("name", NOT_LEAN)
def test_what_a_lean_module_cannot_describe(tmp_path, name):
    for seed in (1, 4):
        settings, tables = with_one_outcome(*limited_study(seed))
        tables["limits"] = tables["limits"].query("quantity != 'discharge_m3s'")
        tables["modules"].loc[0, ["discharge_to", "spill_to"]] = "m1"
        del tables["productivity"]
        plain = load_system(write_study(tmp_path / f"plain {seed}", settings, tables))
        NOT_LEAN[name](settings, tables)
        assert lean_in(assert_optimal(tmp_path / str(seed), settings, tables)) < lean_in(plain)


@pytest.fixture
def merged_stages(monkeypatch):
    """Grows whenever cuts come from merged steps."""
    used, usual = [], relaxation.exact_states
    monkeypatch.setattr(
        "hydrosddp.sddp.passes.exact_states", lambda *given: used.append(1) or usual(*given)
    )
    return used


def many_steps(seed, names):
    settings, tables = with_one_outcome(*random_study(seed, steps=24))
    tables = {
        name: rows for name, rows in tables.items() if name not in ("thermal_costs", "prices")
    }
    settings, tables = laid_over(seed, names, settings, tables)
    settings["hydro"] = {"representation": "eer", "feasibility": "embedded"}
    settings["training"]["forward"] = 20
    return settings, tables


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_merged_steps_among_random_parts(tmp_path, merged_stages, seed):
    assert_optimal(tmp_path, *many_steps(seed, drawn(seed, MERGEABLE, 0.6)), equal_filling=True)
    assert merged_stages


@pytest.mark.parametrize("name", ["batteries", "fuel_stores", "line_losses"])
@pytest.mark.long
def test_what_merged_steps_cannot_describe(tmp_path, merged_stages, name):
    settings, tables = many_steps(1, {name})
    tables = {name: rows for name, rows in tables.items() if not name.startswith("constraint")}
    assert_optimal(tmp_path, settings, tables, equal_filling=True)
    assert not merged_stages


@pytest.mark.parametrize("seed", range(6))
def test_a_bypass_as_spill_among_random_parts(tmp_path, seed):
    """The gates of a rule are tighter for it, and must still let the best schedule through."""
    names = drawn(seed, {*FEATURES} - {"constraints", "travel_time", "transfer_terms"}, 0.5)
    settings, tables = laid_over(seed, names, *with_one_outcome(*random_study(seed, steps=2)))
    tables = {name: rows for name, rows in tables.items() if not name.startswith("constraint")}
    tables.pop("prices", None)
    modules = tables["modules"]
    modules[["bypass_to", "bypass_max_m3s", "spill_cost_per_mm3"]] = "sea", 4, 0
    rule = {"first": 17, "last": 18, "threshold_mm3": 0.7 * modules.at[0, "volume_max_mm3"]}
    tables["discharge_rules"] = modules[["module"]][:1].assign(**rule)
    settings["hydro"] = {"discharge_rule": "relaxed"}
    settings["training"]["iterations"], settings["simulation"] = 1, {"scenarios": 1}
    system = load_system(write_study(tmp_path, settings, tables))
    found = Foresight(system, train(system).policy, sampled(system)).costs()["discounted"].item()
    assert system.allows(Shortcut.BYPASS_AS_SPILL)
    assert found == pytest.approx(
        ExtensiveForm(settings, tables, rules="exact").optimum(), rel=EXACT
    )
