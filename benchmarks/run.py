"""Prints the table of docs/performance.md. Use an idle machine with 2 cores."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import baselines
import fine_steps
import peer
import scaling
from measuring import MIRROR_HELP, SHARED, Row, system

from hydrosddp.policy.training import train_policy
from hydrosddp.real_data.sources import PUBLIC_MIRROR


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        help="only these: race, deck, glpk, rule, cuts, steps, cores, size, long",
    )
    parser.add_argument("--peer-python", help="a Python that has Novomodelo; needed to race")
    parser.add_argument("--mirror", default=PUBLIC_MIRROR, help=MIRROR_HELP)
    options = parser.parse_args()
    parts: dict[str, Callable[[], Iterator[Row]]] = {
        "race": partial(peer.race, options.peer_python),
        "deck": partial(peer.deck_race, options.peer_python, options.mirror),
        "glpk": baselines.against_glpk,
        "rule": baselines.exact_rule,
        "cuts": baselines.blind_sampling,
        "steps": fine_steps.against_no_cuts,
        "cores": scaling.cores,
        "size": scaling.size,
        "long": partial(peer.long_race, options.peer_python),
    }
    wanted = options.parts or list(parts)
    if not SHARED.is_dir():
        parser.error(f"{SHARED} is missing, and holds the studies")
    if unknown := set(wanted) - set(parts):
        parser.error(f"{unknown.pop()} is no part")
    if {"race", "deck", "long"} & set(wanted) and not options.peer_python:
        parser.error("racing needs --peer-python")
    for steps in (1, 56):  # compiles both forms of the batch loop
        tiny = (f"horizon={{stages: 2, steps: {steps}}}", "training={iterations: 1, forward: 1}")
        train_policy(system("three-rivers", "ref", *tiny), {})
    print("| Work | Measured | Ratio | Target |\n|---|---|---|---|")
    for part in wanted:
        for row in parts[part]():
            print(f"| {row.work} | {row.measured} | {row.ratio:.2f} | {row.target} |", flush=True)


if __name__ == "__main__":
    main()
