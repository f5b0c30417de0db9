"""Forms that other decks have, made by editing the deck of 2018."""

import re

import numpy as np
import pandas as pd
import pytest
from studies import SHARED, needs_shared

from hydrosddp.errors import StudyError

newave = pytest.importorskip("hydrosddp.importers.newave")
pytestmark = needs_shared
DECK = SHARED.parent / "raw" / "newave"


def imported(folder, **edits):
    """Each edit changes the bytes of the file that it is named after."""
    for file in DECK.iterdir():
        if edit := edits.get(file.stem.lower()):
            changed = edit(file.read_bytes())
            assert changed != file.read_bytes()
            (folder / file.name).write_bytes(changed)
        else:
            (folder / file.name).symlink_to(file)
    return newave.import_newave(folder)


def widened(history):
    return np.pad(np.frombuffer(history, "<i4").reshape(-1, 320), [(0, 0), (0, 280)]).tobytes()


def flagged(general):
    return general.replace(b"1931   0", b"1931   1")


@pytest.fixture(scope="module")
def plain():
    return newave.import_newave(DECK)


@pytest.mark.long
def test_other_forms_of_the_same_deck_give_the_same_tables(tmp_path, plain):
    other = imported(
        tmp_path,
        vazoes=widened,
        dger=flagged,
        modif=bytes.lower,
        confhd=lambda text: text.replace(b"FICT.", b"COPY ").replace(b"2016", b"   0"),
    )
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(other.tables[name], table)


@pytest.mark.parametrize("edit", [{"vazoes": widened}, {"dger": flagged}], ids=["wide", "narrow"])
def test_a_history_of_another_width_than_its_flag_is_refused(tmp_path, edit):
    with pytest.raises(StudyError, match=r"VAZOES\.DAT: does not hold .* Check the flag"):
        imported(tmp_path, **edit)


@pytest.mark.long
def test_records_before_and_after_the_study_and_a_plant_without_a_last_year(tmp_path, plain):
    records = (
        b" USINA      6\n VAZMINT   1 PRE    7.\n VAZMINT   1 POS   11.\n VAZMINT   7 POS   13.\n"
    )
    study = imported(
        tmp_path,
        modif=lambda text: text.rstrip() + b"\n" + records,
        vazpast=lambda text: re.sub(rb"(?m)^ +6 +FURNAS.*\n", b"", text),
    )
    rows = study.tables["limits"].query("module == 'FURNAS' and quantity == 'outflow_m3s'")
    assert rows["min"].tolist() == [131, *[11, 13] * 5]
    assert rows["first"].iloc[1:3].astype(str).tolist() == ["2023-01-01", "2023-07-01"]

    guessed, recorded = (own.tables["module_inflow"]["FURNAS"][-12:] for own in (study, plain))
    assert guessed.notna().all()
    assert guessed.mean() < 0.8 * plain.tables["module_inflow"]["FURNAS"].mean()  # a dry year
    assert not np.allclose(guessed, recorded)
    assert any("it lacks FURNAS" in note for note in study.notes)


def test_a_broken_record_is_refused_with_its_plant(tmp_path):
    with pytest.raises(StudyError, match=r'MODIF\.DAT: plant 6 has "VAZMINT 1 SOON 5"'):
        imported(tmp_path, modif=lambda text: text + b"\n USINA 6\n VAZMINT 1 SOON 5\n")


def test_load_blocks_that_do_not_add_up_are_refused(tmp_path):
    def tenfold(blocks):
        return re.sub(rb" 1\.(\d{4})", rb" 9.\1", blocks)

    with pytest.raises(StudyError, match=r"(?i)patamar\.dat"):
        imported(tmp_path, patamar=tenfold)


def test_electrical_constraints_cap_plants_and_imports(tmp_path, plain):
    (tmp_path / "restricao-eletrica.csv").write_text(
        """&RE; code; formula
        RE; 1; ger_usih(6) + 0.5*ener_interc(2,1)
        RE-HORIZ-PER; 1; 2018/01; 2018/02
        RE-LIM-FORM-PER-PAT; 1; 2018/01; 2018/12; 1; -1.1e30; 900
        RE; 2; ger_usih(6) * ger_usih(7)
        """
    )
    study = imported(tmp_path)
    terms = study.tables["constraint_terms"].query("constraint == 'electrical 1'")
    assert terms[["quantity", "name", "factor"]].to_numpy().tolist() == [
        ["generation_mw", "FURNAS", 1.0],
        ["flow_mw", "SUL>SUDESTE", 0.5],
    ]
    most_mw = study.tables["constraint_max"]["electrical 1"].to_numpy().reshape(-1, 3)
    assert np.argwhere(most_mw == 900).tolist() == [[0, 0], [1, 0]]
    assert most_mw[2:].min() > 1216 + 0.5 * 3000
    assert any("constraint 2, which is no plain sum" in note for note in study.notes)


@pytest.mark.long
def test_past_inflow_by_eer_gives_the_energy_of_that_by_gauge(tmp_path):
    """The deck of 2021 has the same year in both forms."""
    deck = DECK.with_name("newave-2021")
    for file in deck.iterdir():
        (tmp_path / file.name).symlink_to(deck / file.name.replace("vazpast", "eafpast"))
    by_gauge, by_eer = (newave.import_newave(f).tables["inflow"][-12:] for f in (deck, tmp_path))
    for eer in by_eer.columns.drop(["date", "NORTE", "MADEIRA"]):  # a limit in docs/newave.md
        assert by_eer[eer].mean() == pytest.approx(by_gauge[eer].mean(), rel=0.002)
