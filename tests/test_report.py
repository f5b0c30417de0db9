"""The report's warnings, each on a lake that deserves it and on one that does not."""

import pytest
from studies import LAKE, UNIT_HOURS, load_system, train, write_lake

from hydrosddp.report.cautions import cautions
from hydrosddp.report.results import RunResults
from hydrosddp.storage import write_json
from hydrosddp.study.study import save_tables

KEPT = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,end_value_per_mm3\n"
KEPT += f"lake,grid,10,6,river,{35 * UNIT_HOURS}"
UNEVEN = "stage,outcome,river\n1,a,1\n" + "\n".join(f"2,{k},{k / 2}" for k in range(9))


def warnings_of(folder, *overrides, **tables):
    system = load_system(write_lake(folder, **tables), *overrides)
    train(system).save(folder)
    save_tables(system.study.tables, folder / "tables")
    write_json(folder / "summary.json", {"sense": "profit"})
    files = {name: [folder / f"{name}.parquet"] for name in ("cuts", "convergence", "water_values")}
    files |= {"tables": [folder / "tables"], "history": [folder / "tables"], "end_values": []}
    run = RunResults("base", system.study.settings, files | {"summary": [folder / "summary.json"]})
    return " ".join(cautions(run))


def test_a_sound_run_has_none(tmp_path):
    assert warnings_of(tmp_path, modules=KEPT) == ""


@pytest.mark.parametrize(
    ("overrides", "tables", "warning"),
    [
        ([], {"modules": LAKE["modules"]}, "drained at the end, to 0% from 60% at the start"),
        (["training.iterations=1"], {}, "one iteration cannot show"),
        (
            ["training={iterations: 2, forward: 1}"],
            {"modules": LAKE["modules"].replace("10,6", "10,2"), "inflow_outcomes": UNEVEN},
            "the bound is still falling",
        ),
        ([], {"limits": "module,quantity,min\nlake,volume_mm3,9.5"}, "values reach 335 per MWh"),
    ],
)
def test_a_doubtful_run_is_warned_of(tmp_path, overrides, tables, warning):
    assert warning in warnings_of(tmp_path, *overrides, **{"modules": KEPT} | tables)
