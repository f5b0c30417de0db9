"""Prints the table of docs/performance.md. Use an idle machine with 2 cores."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import baselines
import fine_steps
import peer
import scaling
import waiting
from measuring import MIRROR_HELP, REPEATS, Row, retrieved
from studies import Studies

from hydrosddp.errors import RunError
from hydrosddp.policy.training import train_policy
from hydrosddp.real_data.sources import PUBLIC_MIRROR

RACES = ("race", "long")
PARTS = (*RACES, "simulation", "steps", "first", "tests", "glpk", "rule", "cuts", "cores", "size")
PRIVATE_STUDIES = Path(__file__).parents[2] / "shared" / "studies"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"only these: {', '.join(PARTS)}")
    parser.add_argument("--peer-python", help="a Python that has Novomodelo; needed to race")
    parser.add_argument("--peer-repeats", type=int, default=REPEATS, help="fewer save hours")
    parser.add_argument("--public", action="store_true", help="build the studies from public files")
    parser.add_argument("--mirror", default=PUBLIC_MIRROR, help=MIRROR_HELP)
    options = parser.parse_args()
    wanted = options.parts or PARTS
    if not (options.public or PRIVATE_STUDIES.is_dir()):
        parser.error(f"{PRIVATE_STUDIES} is missing. Add --public")
    if unknown := set(wanted) - set(PARTS):
        parser.error(f"{unknown.pop()} is none of {', '.join(PARTS)}")
    if set(RACES) & set(wanted) and not options.peer_python:
        parser.error("racing needs --peer-python")
    with TemporaryDirectory() as folder:
        studies = Studies(PRIVATE_STUDIES)
        try:
            if options.public:
                studies = Studies.from_public_files(options.mirror, Path(folder))
            measure(wanted, studies, options, Path(folder))
        except RunError as error:
            parser.exit(1, f"error: {error}\n")


def measure(
    wanted: Sequence[str], studies: Studies, options: argparse.Namespace, folder: Path
) -> None:
    of_peer = {"python": options.peer_python, "repeats": options.peer_repeats}
    deck = partial(retrieved, "newave_2018", options.mirror, folder)
    parts: dict[str, Callable[[Studies], Iterator[Row]]] = {
        "race": partial(peer.race, **of_peer),
        "simulation": lambda _: waiting.simulated_stage(deck()),
        "first": lambda _: waiting.first_study(),
        "tests": lambda _: waiting.quick_tests(),
        "glpk": baselines.against_glpk,
        "rule": baselines.exact_rule,
        "cuts": baselines.blind_sampling,
        "steps": fine_steps.against_no_cuts,
        "cores": scaling.cores,
        "size": scaling.size,
        "long": partial(peer.long_race, **of_peer),
    }
    for steps in (1, 56):  # compiles the batch loop for small and for middling stages
        tiny = (f"horizon={{stages: 2, steps: {steps}}}", "training={iterations: 1, forward: 1}")
        train_policy(studies.system("three-rivers", "ref", *tiny), {})
    print("| Work | Measured | Figure | Target |\n|---|---|---|---|")
    for part in wanted:
        for row in parts[part](studies):
            print(f"| {row.work} | {row.measured} | {row.ratio:.2f} | {row.target} |", flush=True)


if __name__ == "__main__":
    main()
