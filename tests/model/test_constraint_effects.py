"""Table III of Cruz et al.: what each kind of limit does to costs, the price and water values.

One lake gives 1 MW for each m³/s, and a stage makes that 1 Mm³. Demand is 6 MW in each of two
stages, and each further MW of thermal power costs 10 more than the one before, from 10. Only
stage 1 has the limit. Without it, 7 Mm³ are split evenly, and the price and water value are 30.
The figures are, as in the table: total cost, stage cost, price, future cost and water value.
"""

import numpy as np
import pytest
from studies import UNIT_HOURS, load_system, simulate, write_lake


def figures(tmp_path, *limits, start=7):
    """A limit is "quantity,min,max". The first has a penalty of 1000, and the second of 2000."""
    rows = [
        f"lake,{limit},1,1,{1000 * rank * (1 if 'generation' in limit else UNIT_HOURS)}"
        for rank, limit in enumerate(limits, start=1)
    ]
    file = write_lake(
        tmp_path,
        modules=f"module,area,volume_max_mm3,volume_start_mm3,inflow_series\nlake,grid,20,{start},river",
        pq_curves="module,discharge_m3s,power_mw\nlake,9,9",
        inflow_outcomes="stage,outcome,river\n1,a,0\n2,a,0",
        prices=None,
        demand="stage,grid\n1,6\n2,6",
        thermal="unit,area,max_mw,cost_per_mwh\n"
        + "\n".join(f"u{k},grid,1,{10 * k}" for k in range(1, 8)),
        limits="\n".join(["module,quantity,min,max,first,last,penalty", *rows]),
    )
    found = simulate(load_system(file, "training.iterations=15"))
    stage, future = found["costs"]["total"] / UNIT_HOURS
    value = found["modules"]["water_value_per_mm3"].iloc[0] / UNIT_HOURS
    return np.array([stage + future, stage, found["areas"]["price_per_mwh"].iloc[0], future, value])


def directions(after, before):
    return "".join(
        "=" if abs(change) < 1e-6 else "+" if change > 0 else "-" for change in after - before
    )


@pytest.mark.parametrize(
    ("limit", "expected", "table_iii"),
    [
        # 5.25 now leaves 0.75 MW of thermal power, and 4.25 later.
        ("outflow_m3s,5.25,", (120, 7.5, 10, 112.5, 50), "+--++"),
        ("generation_mw,5.25,", (120, 7.5, 10, 112.5, 50), "+--++"),
        ("volume_mm3,,1.75", (120, 7.5, 10, 112.5, 10), "+--+-"),
        # 1.75 now. The table leaves the future cost open; here it falls.
        ("volume_mm3,5.25,", (120, 112.5, 50, 7.5, 50), "+++-+"),
        ("discharge_m3s,,1.75", (120, 112.5, 50, 7.5, 10), "+++--"),
        ("generation_mw,,1.75", (120, 112.5, 50, 7.5, 10), "+++--"),
        # 4.5 are left for both stages.
        ("withdrawal_m3s,2.5,", (180, None, 40, None, 40), "+++++"),
    ],
)
def test_a_binding_limit(tmp_path, limit, expected, table_iii):
    free, found = figures(tmp_path), figures(tmp_path, limit)
    known = [number for number, value in enumerate(expected) if value is not None]
    assert found[known] == pytest.approx([expected[number] for number in known])
    assert directions(found, free) == table_iii


@pytest.mark.parametrize(
    "quantity", ["outflow_m3s", "generation_mw", "withdrawal_m3s", "volume_mm3"]
)
def test_a_minimum_that_cannot_be_met(tmp_path, quantity):
    """Tightening it adds only the penalty. The water value is above that without the limit.

    For the minimum volume this is a counter-example: the table has the future cost rise, but the
    lake keeps all that it has either way.
    """
    free, broken, worse = (
        figures(tmp_path, *limits, start=3.5)
        for limits in ([], [f"{quantity},5,"], [f"{quantity},5.5,"])
    )
    assert worse - broken == pytest.approx([500, 500, 0, 0, 0], abs=1e-6)
    assert broken[-1] > free[-1]


@pytest.mark.parametrize(
    ("quantity", "dearer", "value"),
    [
        # The lake must fall to 1.75, so a further Mm³ breaks the limit, and replaces power at 10.
        ("outflow_m3s", "volume_mm3,,1.75", 10 - 1000),
        # The lake may let out 1.75, so each further Mm³ stays, and replaces power at 10 later.
        ("volume_mm3", "outflow_m3s,,1.75", 10 - 1000),
        # Spill can always meet a maximum on generation, unless a minimum forces the plant to run.
        # That raises the water value from 30, which is a counter-example to the table's fall.
        ("generation_mw", "generation_mw,5.25,", 50),
    ],
)
def test_a_maximum_that_a_dearer_limit_breaks(tmp_path, quantity, dearer, value):
    broken, worse = (figures(tmp_path, f"{quantity},,{most}", dearer) for most in (3, 2.5))
    assert worse - broken == pytest.approx([500, 500, 0, 0, 0], abs=1e-6)
    assert broken[-1] == pytest.approx(value)
