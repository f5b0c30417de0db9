"""The package works away from the checkout. Its dependencies come from this environment."""

import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from commands import hydrosddp, summary
from studies import ROOT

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
def test_an_installed_package_runs_its_example(tmp_path, packed):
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
    assert summary(tmp_path / "results" / "mine" / "rule-planned")["simulated_mean"] > 0
    assert (packages / "hydrosddp" / "bundle" / "Snakefile").is_file()
    assert list(packages.glob("hydrosddp/sddp/__pycache__/*.nbi")), "this copy must have run"
