"""Races against Novomodelo. Both sides get the same stages, openings and cores."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from operator import attrgetter, itemgetter
from pathlib import Path

import pandas as pd
import yaml
from measuring import REPEATS, Row, command, fallbacks, median, median_of
from studies import Studies

TARGETS = {"race-national": 15, "race-brazil": 25, "race-cascade": 19}
LONG_ITERATIONS, LONG_TARGET = 100, 20
MOST_ITERATIONS = 130  # of ours, to reach that bound
SCRIPT = Path(__file__).with_name("peer_study.py")


def _peer(python: str, file: Path) -> dict:
    line = [python, str(SCRIPT), str(file), "--threads", "2"]
    printed = subprocess.run(line, check=True, capture_output=True, text=True).stdout
    return json.loads(printed.splitlines()[-1])


def race(studies: Studies, python: str, repeats: int) -> Iterator[Row]:
    """`repeats` are the peer's, which takes minutes. The two take turns, since machines drift."""
    for name in (name for name in TARGETS if studies.file(name).exists()):
        file = studies.file(name)
        of_peer, of_ours = [], []
        for turn in range(max(repeats, REPEATS)):
            if turn < repeats:
                of_peer.append(_peer(python, file))
            of_ours.append(command(file, "base"))
        peer = median(of_peer, itemgetter("train_seconds"))
        ours = median(of_ours, attrgetter("seconds"))
        measured = (
            f"{ours.seconds:.2f} s (the whole job {ours.jobs['train']['s']:.1f} s) against "
            f"{peer['train_seconds']:.1f} s; bound "
            f"{ours.summary['bound'] / peer['bound'] - 1:+.2%}; {fallbacks(ours.summary)}"
        )
        ratio = peer["train_seconds"] / ours.seconds
        yield Row(f"`{name}`, against Novomodelo", measured, ratio, f"at least {TARGETS[name]}")


def long_race(studies: Studies, python: str, repeats: int) -> Iterator[Row]:
    """We make as many iterations as it takes to reach the peer's bound."""
    given = studies.file("race-national")
    study = yaml.safe_load(given.read_bytes()) | {"data": str(given.parent)}
    study["training"]["iterations"] = LONG_ITERATIONS
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "study.yaml")
        file.write_text(yaml.safe_dump(study | {"name": "long"}))
        peer = median_of(partial(_peer, python, file), itemgetter("train_seconds"), repeats)

        def reaching() -> pd.Series:
            history = command(file, "base", f"training.iterations={MOST_ITERATIONS}").convergence
            return pd.concat([history[history["bound"] >= peer["bound"]], history.tail(1)]).iloc[0]

        ours = median_of(reaching, itemgetter("seconds"))
    measured = (
        f"{ours['seconds']:.1f} s and {ours['iteration']} iterations to "
        f"{ours['bound'] / peer['bound'] - 1:+.2%} of the bound that takes it "
        f"{peer['train_seconds']:.0f} s"
    )
    work = f"`race-national`, to the peer's bound after {LONG_ITERATIONS} iterations"
    yield Row(work, measured, peer["train_seconds"] / ours["seconds"], f"at least {LONG_TARGET}")
