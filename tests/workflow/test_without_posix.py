"""A study runs from command to report in a Python that lacks what Windows lacks."""

import os

import pytest
from commands import hydrosddp, summary
from studies import UNIT_HOURS, write_lake

HIDING = """
import os, select, signal, socket, sys
import multiprocessing.popen_spawn_posix, multiprocessing.resource_tracker, psutil, subprocess

lacking = {
    os: "fork forkpty register_at_fork sysconf sched_yield sched_getaffinity uname getuid setsid",
    select: "poll select",
    socket: "AF_UNIX send_fds recv_fds",
    signal: "SIGKILL",
}
# The standard library and Snakemake have their own ways on Windows, so only hydrosddp goes without.
real_import = __builtins__["__import__"]


def without_posix(name, globals=None, *arguments, **options):
    module = real_import(name, globals, *arguments, **options)
    if not str((globals or {}).get("__name__")).startswith("hydrosddp"):
        return module
    if name in ("fcntl", "resource", "pwd", "grp", "termios"):
        raise ModuleNotFoundError(name)
    if module not in lacking:
        return module
    copy = type(module)(name)
    vars(copy).update({k: v for k, v in vars(module).items() if k not in lacking[module].split()})
    return copy


__builtins__["__import__"] = without_posix
"""


@pytest.mark.long
@pytest.mark.skipif(os.name != "posix", reason="there is nothing to hide")
def test_a_study_with_awkward_paths_runs_on_spawned_workers(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(HIDING)
    name = "Øvre vatn (uke 17) " + "long name " * 9 + "end"
    file = write_lake(tmp_path / "My Documents" / name)
    env = os.environ | {"PYTHONIOENCODING": "cp437"}
    env["PYTHONPATH"] = os.pathsep.join([str(tmp_path), *filter(None, [env.get("PYTHONPATH")])])
    results = tmp_path / "C: my results"
    done = hydrosddp(
        "run", file, "--cores=2", "--results", results, cwd=tmp_path, env=env, errors="replace"
    )
    assert done.returncode == 0, done.stderr
    assert summary(results / name / "base")["bound"] == pytest.approx(160 * UNIT_HOURS)
    assert (results / name / "report.html").exists()
