"""Prints the table of docs/performance.md. Use an idle machine with 2 cores."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import baselines
import fine_steps
import peer
import scaling
from measuring import MIRROR_HELP, Row
from studies import Studies

from hydrosddp.errors import RunError
from hydrosddp.policy.training import train_policy
from hydrosddp.real_data.sources import PUBLIC_MIRROR

PARTS = ("race", "deck", "glpk", "rule", "cuts", "steps", "cores", "size", "long")
SMALL_RACES = ("race", "long")  # whose studies are not among the public files
PRIVATE_STUDIES = Path(__file__).parents[2] / "shared" / "studies"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"only these: {', '.join(PARTS)}")
    parser.add_argument("--peer-python", help="a Python that has Novomodelo; needed to race")
    parser.add_argument("--public", action="store_true", help="build the studies from public files")
    parser.add_argument("--mirror", default=PUBLIC_MIRROR, help=MIRROR_HELP)
    options = parser.parse_args()
    possible = [part for part in PARTS if not (options.public and part in SMALL_RACES)]
    wanted = options.parts or possible
    if not (options.public or PRIVATE_STUDIES.is_dir()):
        parser.error(f"{PRIVATE_STUDIES} is missing. Add --public")
    if unknown := set(wanted) - set(possible):
        parser.error(f"{unknown.pop()} is none of {', '.join(possible)}")
    if {"deck", *SMALL_RACES} & set(wanted) and not options.peer_python:
        parser.error("racing needs --peer-python")
    with TemporaryDirectory() as folder:
        studies = Studies(PRIVATE_STUDIES)
        try:
            if options.public:
                studies = Studies.from_public_files(options.mirror, Path(folder))
            measure(wanted, studies, options.peer_python, options.mirror)
        except RunError as error:
            parser.exit(1, f"error: {error}\n")


def measure(wanted: list[str], studies: Studies, peer_python: str, mirror: str) -> None:
    parts: dict[str, Callable[[Studies], Iterator[Row]]] = {
        "race": partial(peer.race, python=peer_python),
        "deck": lambda _: peer.deck_race(peer_python, mirror),
        "glpk": baselines.against_glpk,
        "rule": baselines.exact_rule,
        "cuts": baselines.blind_sampling,
        "steps": fine_steps.against_no_cuts,
        "cores": scaling.cores,
        "size": scaling.size,
        "long": partial(peer.long_race, python=peer_python),
    }
    for steps in (1, 56):  # compiles both forms of the batch loop
        tiny = (f"horizon={{stages: 2, steps: {steps}}}", "training={iterations: 1, forward: 1}")
        train_policy(studies.system("three-rivers", "ref", *tiny), {})
    print("| Work | Measured | Ratio | Target |\n|---|---|---|---|")
    for part in wanted:
        for row in parts[part](studies):
            print(f"| {row.work} | {row.measured} | {row.ratio:.2f} | {row.target} |", flush=True)


if __name__ == "__main__":
    main()
