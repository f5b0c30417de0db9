"""The package works away from the checkout. Its dependencies come from this environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from commands import hydrosddp, summary
from studies import ROOT, UNIT_HOURS, write_lake

SMALL = ("horizon.stages=3", "training.iterations=2", "simulation.scenarios=5", "solver=glpk")
PIP = (sys.executable, "-m", "pip", "--quiet")


def call(*command, cwd=None):
    subprocess.run([*map(str, command)], cwd=cwd, check=True, capture_output=True)


def as_wheel(source):
    call(sys.executable, "-m", "build", "--no-isolation", source)
    return next((source / "dist").glob("*.whl"))


def as_git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is absent")
    call("git", "init", cwd=source)
    call("git", "add", "--all", cwd=source)
    call("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "All", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("packed", [as_wheel, as_git_url])
@pytest.mark.long
def test_an_installed_package_runs_its_example(tmp_path, packed, monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "PYTHONPATH"):
        monkeypatch.delenv(name, raising=False)
    source, environment = tmp_path / "source", tmp_path / "environment"
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "results", "dist")
    shutil.copytree(ROOT, source, ignore=unwanted)
    venv.create(environment, symlinks=True)
    (packages,) = environment.glob("lib/*/site-packages")
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    call(*PIP, "install", *offline, "--target", packages, packed(source))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)

    for arguments in (
        ["init", "mine"],
        ["check", "mine/study.yaml"],
        ["run", "mine/study.yaml", "--run", "rule-planned", *(f"--set={s}" for s in SMALL)],
    ):
        done = hydrosddp(*arguments, cwd=tmp_path, python=environment / "bin" / "python")
        assert done.returncode == 0, done.stderr
        assert "'./'" not in done.stderr
    assert summary(tmp_path / "results" / "mine" / "rule-planned")["simulated_mean"] > 0
    assert (packages / "hydrosddp" / "bundle" / "Snakefile").is_file()
    assert list(packages.glob("hydrosddp/sddp/__pycache__/*.nbi")), "this copy must have run"


@pytest.mark.long
def test_two_first_runs_at_once_from_a_read_only_install_and_then_an_upgrade(tmp_path):
    """A file stands where each cache folder would go, which stops root too."""
    package = tmp_path / "site" / "hydrosddp"
    shutil.copytree(
        ROOT / "src" / "hydrosddp", package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env |= {
        "PYTHONPATH": str(package.parent),
        "HOME": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    file = write_lake(tmp_path / "lake")

    def start(code):
        return subprocess.Popen(
            [sys.executable, "-c", code], env=env, stdout=subprocess.PIPE, text=True
        )

    training = f"import hydrosddp as h; print(h.train(h.load_study({str(file)!r}), 1).bound)"
    printed = [run.communicate()[0] for run in [start(training), start(training)]]
    printed.append(start(training).communicate()[0])
    assert list(map(float, printed)) == pytest.approx([160 * UNIT_HOURS] * 3)
    (kept,) = tmp_path.rglob("*_solve_chunks*.nbi")

    with (package / "lp" / "batch" / "simplex.py").open("a") as source:
        source.write("# a later release\n")
    naming = "from hydrosddp.lp.batch import loop as m; "
    naming += "print(m._compiled_loop(m.Tableau).__qualname__)"
    name = start(naming).communicate()[0].strip()
    assert name.startswith("_solve_chunks") and name not in kept.name
