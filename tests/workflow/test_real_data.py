"""Public files are fetched from a server on loopback, and checked. No test leaves this machine."""

import hashlib
import subprocess
import sys
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from zipfile import ZipFile

import pandas as pd
import pytest
from commands import hydrosddp
from studies import ROOT, SHARED, needs_shared

from hydrosddp.errors import RunError
from hydrosddp.real_data.sources import PublicFile, Source, read_sources, retrieve
from hydrosddp.real_data.studies import build_study, read_recipes

RAW = SHARED.parent / "raw"
CONTENTS = {"early.txt": b"1975\t4.2\n" * 50, "late.txt": b"1995\t5.7\n" * 50}
FILES = tuple(
    PublicFile(name, f"nve/flows/abc/{name[:-4]}/62 10.txt", 450, hashlib.sha256(own).hexdigest())
    for name, own in CONTENTS.items()
)
SOURCE = Source("Flows", "NLOD", "nve/flows", "abc", FILES)
LATE = "/nve/flows/abc/late/62%2010.txt"


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path not in self.server.files:
            self.send_error(404)
            return
        content = self.server.files[self.path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: self.server.cut_off.get(self.path)])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("hydrosddp.real_data.sources.PAUSES_SECONDS", (0, 0, 0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as own:
        own.files = {f"/{f.address}".replace(" ", "%20"): CONTENTS[f.name] for f in FILES}
        own.asked, own.cut_off, own.address = [], {}, f"http://127.0.0.1:{own.server_port}"
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield own
        own.shutdown()


def stored(folder):
    return {file.name: file.read_bytes() for file in folder.glob("*.txt")}


def test_files_come_by_repository_commit_and_path_and_with_their_licence(server, tmp_path):
    retrieve(SOURCE, server.address + "/", tmp_path)
    assert stored(tmp_path) == CONTENTS
    assert "Licence: NLOD" in (tmp_path / "SOURCE.md").read_text()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda server: server.cut_off.update({LATE: 100}), "ends after 100 of its 450 bytes"),
        (lambda server: server.files.update({LATE: b"x" * 450}), f"should have {FILES[1].sha256}"),
        (lambda server: server.files.pop(LATE), "cannot be fetched .HTTP Error 404"),
    ],
    ids=["cut off", "wrong checksum", "gone"],
)
def test_a_bad_download_is_named_and_leaves_nothing(server, tmp_path, damage, message):
    damage(server)
    with pytest.raises(RunError, match=f"{LATE}: .*{message}.*mirror=FOLDER"):
        retrieve(SOURCE, server.address, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_files_saved_by_hand_may_have_any_name(tmp_path):
    (tmp_path / "mine" / "more").mkdir(parents=True)
    (tmp_path / "mine" / "62 10.txt").write_bytes(CONTENTS["late.txt"])
    (tmp_path / "mine" / "more" / "62 10 (1).txt").write_bytes(CONTENTS["early.txt"])
    retrieve(SOURCE, str(tmp_path / "mine"), tmp_path / "out")
    assert stored(tmp_path / "out") == CONTENTS


@pytest.mark.parametrize(
    ("late", "message"),
    [
        (None, f"no file with the content of late.txt. Save https://.*{LATE} there"),
        (CONTENTS["late.txt"].replace(b"\n", b"\r\n"), "late.txt: has the SHA-256 .* unchanged"),
    ],
    ids=["missing", "saved by Windows"],
)
def test_a_folder_that_lacks_a_file_says_where_to_get_it(tmp_path, late, message):
    for name, content in (CONTENTS | {"late.txt": late}).items():
        if content:
            (tmp_path / name).write_bytes(content)
    with pytest.raises(RunError, match=message):
        retrieve(SOURCE, str(tmp_path), tmp_path / "out")


def zipped(contents):
    with ZipFile(packed := BytesIO(), "w") as archive:
        for name, content in contents.items():
            archive.writestr(f"deck/{name.upper()}", content)
    return packed.getvalue()


def test_a_file_is_taken_from_its_archive_and_checked(server, tmp_path):
    source = replace(SOURCE, files=tuple(file._replace(address="deck.zip") for file in FILES))
    server.files["/deck.zip"] = zipped(CONTENTS)
    retrieve(source, server.address, tmp_path)
    assert stored(tmp_path) == CONTENTS
    server.files["/deck.zip"] = zipped(CONTENTS | {"late.txt": b"x" * 450})
    with pytest.raises(RunError, match="should have"):
        retrieve(source, server.address, tmp_path / "other")


def test_a_mirror_that_is_nothing_is_refused(tmp_path):
    with pytest.raises(RunError, match="is no folder and no web address"):
        retrieve(SOURCE, str(tmp_path / "nowhere"), tmp_path)


def snakemake(folder, server, *arguments):
    line = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--cores=1"]
    line += [*arguments, f"mirror={server.address}"]
    return subprocess.run(line, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(("data", "fetched"), [("bundled", False), ("real", True)])
@pytest.mark.long
def test_only_real_data_plans_to_fetch_anything(server, tmp_path, data, fetched):
    target = "replicate_discharge_constraints"
    done = snakemake(tmp_path, server, target, "--dry-run", "--config", f"data={data}")
    assert done.returncode == 0, done.stderr
    assert ("retrieve_gauges" in done.stdout) == fetched
    assert "retrieve_newave" not in done.stdout


def serve_raw(server):
    for row in pd.read_csv(RAW / "SOURCES.csv").itertuples():
        address = f"/{row.github_repository}/{row.commit}/{row.path}"
        server.files[address] = (RAW / row.file).read_bytes()
    for row in pd.read_csv(RAW / "SOURCES-2021.csv").itertuples():
        address = f"/{row.github_repository}/{row.commit}/{row.path}"
        if row.path.endswith(".zip"):
            names = (f"{name}.dat" for name in ("patamar", "curva", "re"))
            server.files[address] = zipped(
                {n: (RAW / "newave-2021" / n).read_bytes() for n in names}
            )
        else:
            server.files[address] = (RAW / row.file).read_bytes()


@needs_shared
@pytest.mark.long
def test_a_replication_goes_from_a_cut_off_download_to_its_page(server, tmp_path):
    serve_raw(server)
    server.cut_off = {next(path for path in server.files if "Period_Valid" in path): 1000}
    line = ["replicate", "sddip", "--data=real", f"--mirror={server.address}", "--run=relaxed"]
    line += [
        "--set=horizon.stages=20",
        "--set=training.iterations=2",
        "--set=simulation.scenarios=4",
    ]
    assert "ends after 1,000 of its" in hydrosddp(*line, cwd=tmp_path).stderr
    server.cut_off = {}
    done = hydrosddp(*line, "--verbose", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Licence: Norwegian Licence" in done.stderr
    assert (tmp_path / done.stdout.split()[-1]).name == "sddip-quick-real.html"
    report = tmp_path / "results" / "sddip-system_1-quick-real" / "report.html"
    assert "gauges are real" in report.read_text(encoding="utf-8")
    server.asked.clear()
    assert "Nothing to be done" in hydrosddp(*line, "--verbose", cwd=tmp_path).stderr
    assert not server.asked


def built(name, server, folder):
    serve_raw(server)
    recipe, sources = read_recipes(ROOT)[name], read_sources(ROOT)
    folders = {source: folder / source for source in recipe["sources"]}
    for source, own in folders.items():
        retrieve(sources[source], server.address, own)
    return build_study(recipe, ROOT / "config" / f"{name}.yaml", folders)


@needs_shared
@pytest.mark.parametrize(
    ("name", "alike"),
    [
        ("producer", "bergsdalen"),
        ("rjukan", "rjukan"),
        ("lysebotn", "lysebotn"),
        ("hydrothermal", "three-rivers"),
    ],
)
def test_a_real_study_has_the_gauges_and_rivers_of_one_built_elsewhere(
    server, tmp_path, name, alike
):
    study = built(name, server, tmp_path)
    inflow, modules = (pd.read_csv(SHARED / alike / f"{own}.csv") for own in ("inflow", "modules"))
    pd.testing.assert_frame_equal(study.tables["inflow"], inflow, atol=6e-4, check_like=True)
    assert "inflow" not in study.settings["tables"]
    for column in ("volume_max_mm3", "mean_inflow_mm3"):
        ours, theirs = sorted(study.tables["modules"][column]), sorted(modules[column])
        assert ours == pytest.approx(theirs, abs=0.06)


@needs_shared
def test_a_real_plant_keeps_its_capacity_and_is_best_at_part_load(server, tmp_path):
    """The file has Nore 1 at 72 m³/s and 200 MW, and Nybrofoss with two points of its own."""
    curves = built("hydrothermal", server, tmp_path).tables["pq_curves"].set_index("module")
    assert curves.loc["NORE 1"].to_numpy().tolist() == [[46.8, 136], [61.2, 174.4], [72, 200]]
    assert curves.loc["NYBROFOSS"].to_numpy().tolist() == [[13.41, 1.4], [125, 1.4]]


@needs_shared
@pytest.mark.long
def test_the_real_deck_stands_in_for_parana(server, tmp_path):
    pytest.importorskip("inewave")
    from hydrosddp.importers.newave import import_newave

    ours, whole = (
        built("parana", server, tmp_path).tables,
        import_newave(RAW / "newave-2021").tables,
    )
    assert ours.keys() == whole.keys()
    assert all(ours[name].equals(whole[name]) for name in whole)


@needs_shared
@pytest.mark.long
def test_the_retrieved_deck_of_2023_lacks_no_file_that_the_importer_reads(server, tmp_path):
    pytest.importorskip("inewave")
    from hydrosddp.importers.newave import import_newave

    serve_raw(server)
    retrieve(read_sources(ROOT)["newave_2023"], server.address, tmp_path)
    ours, whole = (import_newave(folder).tables for folder in (tmp_path, RAW / "newave-2023"))
    assert ours.keys() == whole.keys()
    assert all(ours[name].equals(whole[name]) for name in whole)
