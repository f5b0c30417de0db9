"""EMPS files: an invented one, line by line, and the real ones by their totals."""

import numpy as np
import pandas as pd
import pytest
from damage import damaged
from studies import SHARED, bound, load_study, needs_shared, weekly_history

from hydrosddp.cli import main
from hydrosddp.errors import StudyError
from hydrosddp.importers.emps import import_emps


def module(index, name, stored, passing, curves, routes, *restrictions):
    lines = [
        f"{index:04},'{name:20}',{100 + index:05}, 100.000, 0, ' #M# Internnr, Navn ( {name} )'",
        f"{stored[0]}, 0.5, {stored[1]},' 12-E ', 1961, 1990,' * Maks. mag.volum, Osv.'",
        "10.0, 0.0, 0.25, 0.0, ' * Maks vannf., Maks. forbitapp., Osv.'",
        "500, 2, ' * 0=Buffermagasin/500=Regulermagasin'",
        "1, 40.0, 30, 80.0, ' * Slutt uke, Prosent av magasinfylling'",
        f"{passing},'12-E', ' * Midlere uregulerbart aarstilsig'",
        *(f"{curve}, ' * Siste uke kurvene er gyldig'" for curve in curves),
        f"{routes}, ' * Lopenr. magasin for; Stasjonstapping, Forbitapping, Flom'",
        *restrictions,
        "10, 0, 0, ' - Alle restriksjoner er lest inn'",
    ]
    return "".join(f" {line}\r\n" for line in lines)


DETD = (
    " 4, 1, 52, 3, 0, ' * Ant. moduler, Ant. pumper'\r\n"
    + module(
        1,
        "\\VRE",
        (50, 75),
        25,
        ["20, 0, 0, 5, 5", "52, 0, 0, 3, 4, 8, 8, 9, 10"],
        "2, 2, 0",
        "2, 4, 2, ' * Restriksjonstype MIN MAGASIN'",
        "17, 0, 19, 10, 39, 10, 40, 0, ' * Slutt uke, Minimalmagasin'",
        "5, 2, 1, ' * Restriksjonstype MIN FORBITAPPING'",
        "1, 0.5, 52, 0.5, ' * Slutt uke, Minimum verdi tvungen forbitapping'",
        "9, 1, 1, ' * Restriksjonstype NOE NYTT, Dummy'",
        "1, 2, ' * Ukjent'",
    )
    + module(2, "B\x9dL", (5, 0), 0, ["52, 0, 0, 0, 10"], "0, 0, 0", "7, ' * Noe annet'")
    + module(3, "\xc5S", (0, 10), 0, ["52, 0, 0, 1, 2"], "0, 0, 0")
    + module(4, "]S", (0, 1), 0, ["52, 0, 0, 1, 2"], "3, 0, 9")
    + " 101,'P', 100.0, ' #P# Modulnr for pumpe'\r\n"
    " 1, 6.0, 2.0, 100.0, 4.0, 80.0, ' * Int.nr tilkoblingsmodul pumpe'\r\n"
    " 1, 0, ' * Int.nr magasin det pumpes til'\r\n"
    " 2, 0, ' * Int.nr magasin det pumpes fra'\r\n"
).encode("latin-1")


def supplied(folder):
    series = pd.read_csv(folder / "modules.csv", dtype=str)["inflow_series"].dropna().unique()
    flows = np.random.default_rng(0).uniform(1, 3, (len(series), 3, 52))
    weekly_history(dict(zip(series, flows, strict=True))).to_csv(folder / "inflow.csv", index=False)
    return folder / "study.yaml"


def test_an_invented_file_comes_over_whole(tmp_path, capsys):
    (tmp_path / "a.DETD").write_bytes(DETD)
    assert main(["import", "emps", str(tmp_path / "a.DETD"), str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    for left_out in ("noe nytt", "noe annet", "ends in the sea: ÅS 104", "in m³/s: 12-E."):
        assert left_out in printed
    tables = load_study(supplied(tmp_path / "out")).tables
    modules = tables["modules"].set_index("module")
    assert {*modules.index} == {"ØVRE", "BØL", "ÅS 103", "ÅS 104"}
    expected = {"volume_start_mm3": 20, "unregulated_share": 0.25, "bypass_max_m3s": 0.5}
    expected |= {"discharge_to": "BØL", "spill_to": "sea"}
    assert modules.loc["ØVRE", list(expected)].to_dict() == expected
    assert tables["pq_curves"].query("module == 'ØVRE'").iloc[:, 1:].to_numpy().tolist() == [
        [8, 8],
        [10, 9],
    ]
    assert tables["availability"]["ØVRE"][:52].tolist() == [0.5] * 20 + [1] * 32
    limits = tables["limits"][["quantity", "min", "first", "last"]].to_numpy().tolist()
    assert limits == [
        ["bypass_m3s", 0.5, 1, 52],
        ["volume_mm3", 5, 18, 18],
        ["volume_mm3", 10, 19, 39],
    ]
    assert tables["pumps"].to_numpy().tolist() == [["BØL", "ØVRE", "market", 3, 2]]
    assert bound(tmp_path / "out" / "study.yaml", "horizon.stages=3", "training.iterations=2") > 0


def test_one_watercourse_is_chosen_by_any_of_its_modules(tmp_path):
    (tmp_path / "a.DETD").write_bytes(DETD)
    for wanted in ("bøl", "00101"):
        tables = import_emps(tmp_path / "a.DETD", wanted).tables
        assert tables["modules"]["module"].tolist() == ["ØVRE", "BØL"]
    with pytest.raises(StudyError, match='Did you mean "ØVRE"'):
        import_emps(tmp_path / "a.DETD", "ovre")


@needs_shared
@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("VESTSYD", (87, 2445.77, 9380.88)),
        ("TELEMARK", (49, 4234.14, 9054.36)),
        ("HALLINGDAL", (126, 6330.18, 17418.28)),
        ("SORLAND", (175, 13628.53, 28624.64)),
    ],
)
def test_real_files_have_their_totals_and_train(tmp_path, name, totals):
    import_emps(SHARED.parent / "raw" / "emps" / f"{name}.DETD").write(tmp_path)
    modules = pd.read_csv(tmp_path / "modules.csv")
    found = len(modules), modules["volume_max_mm3"].sum(), modules["mean_inflow_mm3"].sum()
    assert found == pytest.approx(totals, abs=0.005)
    assert bound(supplied(tmp_path), "horizon.stages=2", "training={iterations: 1, forward: 1}") > 0


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(60))
def test_any_bytes_give_a_study_or_a_message(tmp_path, seed):
    (tmp_path / "a.DETD").write_bytes(damaged(DETD, np.random.default_rng(seed), len(DETD)))
    try:
        import_emps(tmp_path / "a.DETD").write(tmp_path)
    except StudyError as error:
        assert str(error).startswith("a.DETD")
    else:
        assert len(load_study(supplied(tmp_path), "horizon.stages=2").tables["modules"]) >= 3


def imported(folder, *modules):
    text = f" {len(modules)}, 0, 52, 3, 0, ' * Ant. moduler, Ant. pumper'\r\n" + "".join(modules)
    (folder / "a.DETD").write_text(text)
    import_emps(folder / "a.DETD").write(folder)
    return supplied(folder)


def test_a_soft_minimum_volume_becomes_discharge_rules(tmp_path):
    minimum = "2, 7, 1, ' * Restriksjonstype MIN MAGASIN'"
    weeks = "3, 9, 4, 0, 19, 0, 20, 30, 39, 30, 40, 0, 49, 0, 50, 9, ' * Slutt uke, Minimalmagasin'"
    lake = module(1, "A", (50, 75), 0, ["52, 0, 0, 5, 5"], "0, 0, 0", minimum, weeks)
    tables = load_study(imported(tmp_path, lake)).tables
    rules = tables["discharge_rules"][["first", "last", "threshold_mm3"]]
    assert rules.to_numpy().tolist() == [[20, 39, 30], [50, 3, 9]]
    assert "limits" not in tables
    assert "becomes a discharge rule" in (tmp_path / "IMPORT.md").read_text()


def test_a_coupling_leads_one_intake_s_worth_of_water_to_the_plant_below(tmp_path):
    """Intakes of 5 and 3 m³/s share 5. The plant below gives 2 MW for each, and they give 1."""
    coupling = module(
        3, "C", (0, 0), 0, ["52, 0, 0, 0, 0"], "4, 0, 0", "100, 0, 50, ' * Kode hydraulisk kobling'"
    )
    file = imported(
        tmp_path,
        module(1, "A", (500, 1), 0, ["52, 0, 0, 5, 5"], "3, 0, 0"),
        module(2, "B", (500, 1), 0, ["52, 0, 0, 3, 3"], "3, 0, 0"),
        coupling.replace("10.0, 0.0, 0.25", "0.0, 0.0, 0.0"),
        module(4, "D", (0, 0), 0, ["52, 0, 0, 40, 20"], "0, 0, 0"),
    )
    assert bound(file, "horizon.stages=2") == pytest.approx(5 * 3 * 2 * 168 * 40)
