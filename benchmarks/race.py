"""Races hydrosddp against Novomodelo on the same studies, and prints a Markdown table.

The peer is run by a script that takes a study and --threads, and prints its bound and
train_seconds as JSON. Use an idle machine.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"


def ours(study: Path, cores: int, *overrides: str) -> dict:
    with tempfile.TemporaryDirectory() as results:
        command = [sys.executable, "-m", "hydrosddp", "run", str(study), "--results", results]
        command += ["--cores", str(cores), *(f"--set={override}" for override in overrides)]
        subprocess.run(command, check=True, capture_output=True)
        return json.loads(next(Path(results).glob("*/*/summary.json")).read_text())


def peers(study: Path, cores: int, python: str, script: Path) -> dict:
    command = [python, str(script), str(study), "--threads", str(cores)]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return json.loads(printed.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    races = [SHARED / "studies" / name / "study.yaml" for name in ("race-brazil", "race-cascade")]
    parser.add_argument("studies", nargs="*", type=Path, default=races)
    parser.add_argument("--peer-python", required=True, help="a Python that has Novomodelo")
    parser.add_argument("--peer-script", type=Path, default=SHARED / "tools" / "race.py")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3, help="of ours; the median counts")
    options = parser.parse_args()
    for path in (*options.studies, options.peer_script):
        if not path.is_file():
            parser.error(f"{path} is missing")

    ours(options.studies[0], options.cores, "training.iterations=1")  # fills the compile cache
    print("| Study | Novomodelo (s) | hydrosddp (s) | Speed-up | Bound over the peer's |", end="")
    print(" LPs | Fallbacks |\n|---|---|---|---|---|---|---|")
    for study in options.studies:
        peer = peers(study, options.cores, options.peer_python, options.peer_script)
        own = [ours(study, options.cores) for _ in range(options.repeats)]
        seconds = statistics.median(summary["train_seconds"] for summary in own)
        print(
            f"| `{study.parent.name}` | {peer['train_seconds']:.1f} | {seconds:.2f} "
            f"| {peer['train_seconds'] / seconds:.1f} | {own[0]['bound'] / peer['bound'] - 1:+.2%} "
            f"| {own[0]['lp_solves']:,} | {own[0]['fallbacks']} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
