"""Runs the product as a user does: as a command, in a folder of its own."""

import json
import re
import subprocess
import sys


def command(*arguments, python=sys.executable):
    return [python, "-m", "hydrosddp", *map(str, arguments)]


def hydrosddp(*arguments, cwd, python=sys.executable, **options):
    line = command(*arguments, python=python)
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, check=False, **options)


def rules_run(done):
    """The rules that a successful `hydrosddp run` started a job of, once for each job."""
    assert done.returncode == 0, done.stderr
    found = re.findall(r"^(?:local)?rule (\w+):", done.stdout + done.stderr, re.MULTILINE)
    return sorted(rule for rule in found if rule not in ("all", "read_study"))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())
