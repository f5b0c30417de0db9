"""The deck of January 2018, against figures read from its files by other means."""

import shutil

import numpy as np
import pandas as pd
import pytest
from damage import damaged
from studies import SHARED, load_study, load_system, needs_shared, simulate

from hydrosddp.cli import main
from hydrosddp.errors import StudyError

pytest.importorskip("inewave")
DECK = SHARED.parent / "raw" / "newave"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deck")
    assert main(["import", "newave", str(DECK), str(folder)]) == 0
    return folder / "study.yaml"


@needs_shared
@pytest.mark.long
def test_the_deck_is_imported_whole_and_runs(file):
    study = load_study(file, "horizon={steps: 1, step_shares: null}", run="individual")
    modules = study.tables["modules"].set_index("module")

    # CADUSH.CSV is the plant register again, as text. The importer does not read it.
    register = pd.read_csv(
        DECK / "CADUSH.CSV", sep=";", decimal=",", encoding="latin-1", index_col=0
    )
    lines = (DECK / "CONFHD.DAT").read_text(encoding="latin-1").splitlines()[2:]
    register = register.loc[
        [int(line[:5]) for line in lines if line.strip() and "FICT" not in line]
    ]
    monthly = register[register["Reg"].str.strip() == "M"]
    storage_mm3 = (monthly["Vol.Máx.(hm3)"] - monthly["Vol.min.(hm3)"]).sum()
    capacity_mw = sum((register[f"#Maq({k})"] * register[f"PotEf({k})"]).sum() for k in range(1, 6))
    assert len(modules) == len(register) == 151
    assert (modules["volume_max_mm3"] - modules["volume_min_mm3"]).sum() == pytest.approx(
        storage_mm3
    )
    rounding_mw = 0.05 * register.filter(like="#Maq").sum(axis=None)  # the text has one decimal
    assert study.tables["pq_curves"]["power_mw"].sum() == pytest.approx(
        capacity_mw, abs=rounding_mw
    )

    joined = modules.loc[["TRES MARIAS", "LAJEADO", "MAUA", "IRAPE"], "discharge_to"]
    assert joined.tolist() == ["SOBRADINHO", "ESTREITO TOC", "CAPIVARA", "ITAPEBI"]
    # January 2019: the load, less small plants, with two additional loads that are negative.
    # The blocks' factors, which are taken as they stand, have a mean of 1 to four digits.
    net_mw = study.series("demand")["NORDESTE"][12, 0]
    assert net_mw == pytest.approx(11548 - 4165 - 265, abs=0.5e-4 * 11548)
    assert study.series("line_capacity")["SUL>SUDESTE"][0, 0] == pytest.approx(3654, rel=1e-4)
    assert study.series("thermal_costs")["BAIXADA FLU"][:3, 0].tolist() == [114.59, 114.59, 88.32]
    # Angra 2 is down from 17 February for 32 days, and else has 1.32% of forced outage.
    angra_mw = study.series("thermal_capacity")["ANGRA 2"][:2, 0]
    assert angra_mw == pytest.approx([1350 * 0.9868, 1350 * 0.9868 * 16 / 28], abs=0.01)
    furnas = study.tables["limits"].query("module == 'FURNAS' and quantity == 'outflow_m3s'")
    assert furnas["min"].tolist() == [131]
    assert modules.at["FURNAS", "inflow_series"] == "FURNAS"
    by_eer = load_study(file, "inflow.by_module=false", run="individual").tables["modules"]
    assert (by_eer["inflow_series"] == by_eer["eer"]).all()

    notes = file.with_name("IMPORT.md").read_text(encoding="utf-8")
    for name in ("LOSS.DAT", "SAR.DAT", "fictitious"):
        assert name in notes
    assert main(["import", "newave", str(DECK), str(file.parent)]) == 2

    small = ("horizon.stages=3", "hydro.detailed_stages=1", "simulation.scenarios=2")
    system = load_system(
        file, *small, "training={iterations: 2, forward: 2, openings: 2}", run="hybrid"
    )
    hydro_mw = simulate(system)["areas"].groupby(["scenario", "stage"])["hydro_mw"].sum()
    assert hydro_mw.between(30_000, 108_878).all()


@needs_shared
@pytest.mark.parametrize("damage", ["missing", "garbage"])
def test_a_damaged_deck_is_refused_by_the_name_of_the_file(tmp_path, capsys, damage):
    deck = shutil.copytree(DECK, tmp_path / "deck", ignore=shutil.ignore_patterns("CONFHD.DAT"))
    deck.chmod(0o755)
    if damage == "garbage":
        (deck / "CONFHD.DAT").write_text("no plants\n")
    assert main(["import", "newave", str(deck), str(tmp_path / "study")]) == 2
    assert "confhd.dat" in capsys.readouterr().err.lower()
    assert not (tmp_path / "study").exists()


def test_a_folder_without_a_deck_is_refused(tmp_path, capsys):
    assert main(["import", "newave", str(tmp_path), str(tmp_path / "study")]) == 2
    assert "has no arquivos.dat" in capsys.readouterr().err


@pytest.mark.sampled(every=3)
@needs_shared
@pytest.mark.parametrize("seed", range(4))
def test_any_bytes_in_a_deck_give_a_study_or_a_message(tmp_path, seed):
    from hydrosddp.importers.newave import import_newave

    rng = np.random.default_rng(seed)
    victim = ("DGER", "CONFHD", "SISTEMA", "HIDR")[seed] + ".DAT"
    for file in DECK.iterdir():
        if file.name != victim:
            (tmp_path / file.name).symlink_to(file)
    (tmp_path / victim).write_bytes(damaged((DECK / victim).read_bytes(), rng, within=2000))
    try:
        assert len(import_newave(tmp_path).tables["modules"]) > 100
    except StudyError as error:
        assert ".dat" in str(error).lower()
