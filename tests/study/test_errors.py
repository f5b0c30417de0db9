"""Bad input is refused with the file, the place, the cause and the way out."""

import numpy as np
import pytest
from random_studies import random_study
from studies import load_study, weekly_history, write_lake, write_study

from hydrosddp.errors import StudyError

MODULES = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,discharge_to\n"
CURVES = "module,discharge_m3s,power_mw\n"
OUTCOMES = "stage,outcome,probability,river\n"
RULES = "module,first,last,threshold_mm3\n"


def refusal(file, *overrides):
    with pytest.raises(StudyError) as caught:
        load_study(file, *overrides)
    return str(caught.value)


def test_all_problems_come_at_once(tmp_path):
    file = write_lake(
        tmp_path,
        modules=MODULES + "lake,grid,10,12,river,dael\ndale,grid,x,0,rivers,",
        pq_curves=CURVES + "lake,-4,4",
        prices="stage,grid\n1,10",
    )
    assert refusal(file, "training.iteration=5").splitlines() == [
        'study.yaml, --set training.iteration: is no setting here. Did you mean "iterations"?',
        'modules.csv, row 3 (dale): volume_max_mm3 is "x". Write a number, such as 12.5.',
        'modules.csv, row 2 (lake): discharge_to is "dael", which is no module. '
        'Did you mean "dale"?',
        "modules.csv, row 2 (lake): volume_start_mm3 is 12, above volume_max_mm3, 10. "
        "Correct one of them.",
        'modules.csv, row 3 (dale): inflow_series is "rivers", which is no series in '
        'inflow_outcomes.csv. Did you mean "river"?',
        "pq_curves.csv, row 2 (lake): discharge_m3s is -4. Give at least 0.",
        "prices.csv: has no row for stage 2. Cover the whole horizon.",
    ]


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("modules", None, "the table modules is missing"),
        ("modules", MODULES, "has no rows"),
        ("modules", " ", "is empty"),
        ("modules", "module,area\nlake,grid", "the column volume_max_mm3 is missing"),
        ("modules", MODULES.replace("_to", "_too") + "lake,grid,1,1,river,", '"discharge_to"?'),
        ("modules", MODULES + "lake,grid,1,1,river,b\nb,grid,1,1,,lake", "run in a circle"),
        ("modules", MODULES + "lake,grid,1,1,river,\nlake,grid,1,1,,", "row 3 (lake): an earlier"),
        ("modules", MODULES + "lake,gird,1,1,river,", 'area is "gird"'),
        ("modules", MODULES + "lake,grid,1,,river,", "volume_start_mm3 is empty"),
        ("modules", MODULES + "lake,grid,inf,1,river,", 'volume_max_mm3 is "inf"'),
        ("modules", MODULES + "lake,grid,1,1,,", "no module has inflow"),
        ("pq_curves", CURVES + "lake,2,1\nlake,4,4", "row 3 (lake): the curve is not concave"),
        ("pq_curves", CURVES + "lake,2,2\nlake,4,1", "power falls"),
        ("pq_curves", CURVES + "lake,4,4,5", "row 2: has more cells"),
        ("pq_curves", CURVES + '"lake,2,2\nlake,4,4', "row 2: a quoted cell runs on"),
        ("pq_curves", CURVES + "{lake},4,4", 'module is "{lake}"'),
        ("inflow_outcomes", OUTCOMES + "1,a,0.5,1\n1,b,0.4,1\n2,a,1,1", "stage 1 sum to 0.9"),
        ("inflow_outcomes", OUTCOMES + "1,a,0.5,1\n1,b,,1\n2,a,1,1", "Give all, or none"),
        ("inflow_outcomes", OUTCOMES + "1,a,1,1", "no outcome for stage 2"),
        ("prices", None, "power has no use"),
        ("prices", "hour,grid\n1,1", "needs exactly one time column"),
        ("prices", "stage,grid,grid\n1,1,1", 'repeats the name "grid"'),
        ("prices", "stage,grid\n1.5,1", "Write a whole number"),
        ("prices", "stage,step,grid\n1,1,1\n1,3,1\n2,1,1", "stage 1 skips a step"),
        ("prices", "week,grid\n1,1\n2,1\n54,1", "a year has 52 weeks"),
        ("prices", "date,grid\n01/02/2024,1", "could have the day or the month first"),
        ("prices", "date,grid\n2024-01-01,1\n2024-01-02,1", "runs from 2024-01-01 to 2024-01-03"),
        ("demand", "stage,town\n1,1\n2,1", '"town" is no area with any supply'),
        ("thermal", "unit,area,min_mw,max_mw,cost_per_mwh\ngas,grid,2,1,5", "above max_mw"),
        ("thermal_costs", "stage,gas\n1,1\n2,1", '"gas" is no thermal unit'),
        ("curtailment", "area,share,cost_per_mwh\ngrid,5,100", "sum to more than 1"),
        ("lines", "from_area,to_area,capacity_mw\ngrid,grid,1", "ends where it starts"),
        ("limits", "module,quantity,min\nlake,volume,1", 'Did you mean "volume_mm3"?'),
        ("limits", "module,quantity,min\nlake,volume_mm3,", "limits nothing"),
        ("limits", "module,quantity,min\nhills,energy_gwh,1", "no EER or module"),
        ("limits", "module,quantity,min,last,period\nlake,volume_mm3,1,13,month", "counts months"),
        ("diversions", "from_module,to_module,max_m3s\nlake,lakes,1", 'Did you mean "lake"?'),
        ("pumps", "from_module,to_module,area,max_m3s,mw_per_m3s\nlake,sea,gird,1,1", "gird"),
        ("availability", "stage,lake\n1,90\n2,1", "lake is 90. Give at most 1."),
        ("evaporation", "stage,lake\n1,3\n2,3", "no surface"),
        ("production_planes", "module,intercept_mw,mw_per_mm3,mw_per_m3s\nlake,-1,1,1", "below 0"),
        ("prices", "stage,block,share,grid\n1,1,0.5,1\n2,1,0.5,1", "shares sum to 1 at all times"),
        ("observed_inflow", "date,creek\n2024-01-01,1", "no column for the series river"),
        ("module_inflow", "date,lake\n2024-01-01,1", "Set inflow.model to var1 or par"),
        ("discharge_rules", RULES + "lake,1,60,5", "last is 60"),
        ("discharge_rules", RULES + "lake,1,5,50", "above the module's volume_max_mm3"),
    ],
)
def test_a_bad_table(tmp_path, table, text, message):
    assert message in refusal(write_lake(tmp_path, **{table: text}))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["solver=cplex"], "should be 'auto', 'batch', 'glpk' or 'highs'"),
        (["horizon.stages=0"], "horizon.stages: is 0"),
        (["horizon.stages=yes"], "should be a number"),
        (["horizon.start=2018"], "should be a date"),
        (["horizon.start=2018-02-30"], "horizon.start"),
        (["training=3"], "should hold settings"),
        (["iterations"], "is not KEY=VALUE"),
        (["name=../up"], "cannot name a results folder"),
        (["tables.price=p.csv"], 'Did you mean "prices"?'),
        (["tables.prices=absent.csv"], "No such file"),
        (["inflow.model=var1"], "has 2 years of data"),
        (["hydro.representation=eer"], "which an EER does not know"),
        (["horizon={steps: 2, step_shares: [0.5, 0.6]}"], "2 shares above 0"),
        (["hydro.ignored_limits=[outflow]"], "'outflow_m3s'"),
        (["simulation.history=true"], "needs an inflow history"),
        (["inflow.annual_term=true"], "belongs to PAR"),
        (["training.stop.gap_scenarios=1"], "greater than or equal to 2"),
        (["simulation.detailed=true"], "is for EER policies"),
        (
            ["training.stop.statistical=true", "risk={cvar_weight: 1, cvar_tail: 0.5}"],
            "risk-neutral",
        ),
    ],
)
def test_a_bad_setting(tmp_path, overrides, message):
    history = weekly_history({"river": np.ones((2, 52))})
    file = write_lake(tmp_path, inflow=history, discharge_rules=RULES + "lake,1,5,5")
    assert message in refusal(file, *overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "holds no settings"),
        (b"horizon: {stages: 2\nsolver: glpk", "line 2"),
        (b"solver: glpk\nsolver: highs", 'line 2: "solver" is given twice'),
        (b"solver: glpk", "horizon: is missing"),
        (b"format_version: 2", "Upgrade hydrosddp"),
        (b"runs: {other: {}}", "--run, base: is no run of this study"),
        (b"\xff\x00\xfe", "cannot be read as YAML"),
    ],
)
def test_a_bad_study_file(tmp_path, text, message):
    file = write_lake(tmp_path)
    file.write_bytes(text)
    assert message in refusal(file)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(60))
def test_any_damage_gives_a_study_or_a_message(tmp_path, seed):
    rng = np.random.default_rng(seed)
    file = write_study(tmp_path, *random_study(seed, limits=True, autoregressive=seed % 6 == 0))
    victim = rng.choice(sorted(tmp_path.iterdir()))
    content = bytearray(victim.read_bytes())
    for position in rng.integers(0, min(len(content), 300), 3):
        content[position] = rng.choice(list(b',\n"-0 x\x00\xff{:'))
    victim.write_bytes(content)
    try:
        assert "modules" in load_study(file).tables
    except StudyError as error:
        assert all(".csv" in line or ".yaml" in line for line in str(error).splitlines())
