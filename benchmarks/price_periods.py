"""What a few price periods cost in income and save in time, and how long a weekly run takes.

The river is Numedal's with its recorded inflow. The hourly prices are synthetic.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from measuring import MIRROR_HELP, retrieved

import hydrosddp
from hydrosddp.importers.imported import Imported
from hydrosddp.real_data.sources import PUBLIC_MIRROR
from hydrosddp.real_data.studies import build_study, read_recipes
from hydrosddp.workflow.bundle import ROOT

START = "2026-04-13"
PRODUCTS = [("2026-04-13", "2026-04-19", 52), ("2026-04-01", "2026-06-30", 40)]
PRODUCTS += [("2026-07-01", "2026-09-30", 34), ("2026-10-01", "2026-12-31", 55)]
PRODUCTS += [("2027-01-01", "2027-03-31", 64), ("2027-01-01", "2027-12-31", 48)]
PRODUCTS += [("2028-01-01", "2028-12-31", 46)]
HOURS_FIRST = {"stages": pd.DataFrame({"stage": [1], "steps": [168]})}
# By name: the steps, their kind, and further tables.
CASES: dict[str, tuple[int, str, dict]] = {
    "All 168 hours, in order": (168, "chronological", {}),
    "168 steps in week 1, and then 5 sorted": (5, "sorted", HOURS_FIRST),
    "5 sorted": (5, "sorted", {}),
    "5 in order": (5, "chronological", {}),
    "1": (1, "chronological", {}),
}
SMALL = {"horizon.stages": 4, "training": {"iterations": 6, "forward": 4, "openings": 4}}
SMALL |= {"training.explore_share": 0, "end_value.repeat_year": False}
SMALL |= {"simulation": {"scenarios": 8}}


def weekly_study(mirror: str, folder: Path) -> Imported:
    recipe = read_recipes(ROOT)["hydrothermal"]
    sources = {source: retrieved(source, mirror, folder) for source in recipe["sources"]}
    rivers = build_study(recipe, ROOT / "config" / "hydrothermal.yaml", sources).tables
    modules, curves = rivers["modules"].query("area == 'east'"), rivers["pq_curves"]
    hours = pd.date_range(START, periods=168, freq="h")
    by_day = np.where(hours.day_of_week < 5, 1.0, 0.4) * np.sin(
        np.pi * (hours.hour - 5) / 17
    ).to_numpy().clip(0)
    quotes = pd.DataFrame(PRODUCTS, columns=["first", "last", "east"]).assign(quoted=START)
    hedge = {"area": "east", "first": "2026-10-01", "last": "2027-03-31", "mw": 200}
    tables = {
        "modules": modules,
        "pq_curves": curves[curves["module"].isin(modules["module"])],
        "inflow": rivers["inflow"][["date", "borgai"]],
        "forward_curves": quotes,
        "price_profile": pd.DataFrame(
            {"date": hours.strftime("%Y-%m-%d %H:%M"), "east": 0.6 + by_day}
        ),
        "hedges": pd.DataFrame([hedge | {"price_per_mwh": 58}]),
    }
    settings: dict[str, Any] = {
        "horizon": {
            "start": START,
            "weeks": "from_start",
            "stages": 104,
            "steps": 5,
            "blocks": "sorted",
        },
        "inflow": {"match_annual": True},
        "end_value": {"repeat_year": True},
        "training": {"iterations": 24, "forward": 16},
        "simulation": {"scenarios": 100},
    }
    return Imported(settings, tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mirror", default=PUBLIC_MIRROR, help=MIRROR_HELP)
    with TemporaryDirectory() as name:
        study = weekly_study(parser.parse_args().mirror, folder := Path(name))
        file, plants = (
            study.write(folder / "small"),
            study.tables["pq_curves"].query("power_mw > 0"),
        )
        print(f"{plants['module'].nunique()} plants, {len(study.tables['modules'])} modules")
        print(
            "| Steps | Training (s) | Sales, millions | Profit over all hours |\n|---|---|---|---|"
        )
        reference = None
        for case, (steps, blocks, tables) in CASES.items():
            changes = SMALL | {"horizon.steps": steps, "horizon.blocks": blocks}
            loaded = hydrosddp.load_study(file).changed(changes, tables)
            costs = hydrosddp.simulate(loaded, policy := hydrosddp.train(loaded, 2), 2)["costs"]
            sums = -costs.groupby("scenario")[["market", "total"]].sum().mean()
            reference = sums if reference is None else reference
            seconds, over = (
                policy.convergence["seconds"].iloc[-1],
                sums["total"] - reference["total"],
            )
            print(
                f"| {case} | {seconds:.1f} | {sums['market'] / 1e6:.2f} | {over / 1e3:+,.0f} k |",
                flush=True,
            )
        study.tables |= HOURS_FIRST
        line = [sys.executable, "-m", "hydrosddp", "run", str(study.write(folder / "weekly"))]
        started = time.perf_counter()
        subprocess.run([*line, "--cores", "2"], check=True, capture_output=True, cwd=folder)
        print(f"The weekly run takes {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
