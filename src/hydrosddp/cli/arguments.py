"""The commands' arguments, with their help and examples."""

import argparse
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from hydrosddp.workflow import bundle
from hydrosddp.workflow.bundle import DATA, SIZES

EXAMPLES = ("producer", "hydrothermal", "rjukan", "parana", "lysebotn")
PAPERS = tuple(paper.replace("_", "-") for paper in bundle.PAPERS)
FIRST_STEPS = ("init mine", "check mine/study.yaml", "run mine/study.yaml")


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(
        "hydrosddp", description="Long-term hydropower scheduling.", **_examples(*FIRST_STEPS)
    )
    main.add_argument("--version", action="version", version=version("hydrosddp"))
    commands = main.add_subparsers(required=True, metavar="COMMAND", dest="command")

    def command(name: str, purpose: str, *examples: str) -> argparse.ArgumentParser:
        sentence = f"{purpose[0].upper()}{purpose[1:]}."
        return commands.add_parser(name, help=purpose, description=sentence, **_examples(*examples))

    _of_init(command("init", "write a working study to edit", "init mine", "init mine --workbook"))
    _of_study(command("check", "list what is wrong with a study", "check mine/study.yaml"))
    _of_run(
        command(
            "run",
            "find the water values, simulate them and write a report",
            "run mine/study.yaml",
            "run mine/study.yaml --run base --set training.iterations=100",
            "run mine/study.yaml -- --dry-run    # flags after -- go to Snakemake",
        )
    )
    _of_backtest(
        command(
            "backtest",
            "find what a study would have earned in recorded weeks",
            "backtest mine/study.yaml --first 2010-01-04 --last 2014-12-28 --every 8",
        )
    )
    _of_replicate(
        command(
            "replicate",
            "repeat the experiment of a paper, and judge its claims",
            "replicate sddip",
            "replicate discharge-constraints --size medium --data real",
        )
    )
    _of_compare(
        command(
            "compare",
            "set runs side by side in one page",
            "compare results/week-16/base results/week-17/base",
        )
    )
    _of_export(
        command(
            "export",
            "write a run's water values and cuts for another program",
            "export results/mine/base values.xlsx --stage 1",
            "export results/mine/base cuts.yaml --format shop --stage 1",
        )
    )
    _of_import(
        command(
            "import",
            "write a study from another program's files",
            "import emps VESTSYD.DETD mine --watercourse 25411",
            "import newave deck/ brazil",
            "import pypsa network.nc mine",
        )
    )
    return main


def _examples(*lines: str) -> dict[str, Any]:
    text = "\n".join(["examples:", *(f"  hydrosddp {line}" for line in lines)])
    return {"epilog": text, "formatter_class": argparse.RawDescriptionHelpFormatter}


def _of_init(command: argparse.ArgumentParser) -> None:
    command.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    command.add_argument(
        "--example", choices=EXAMPLES, default=EXAMPLES[0], help="default: producer"
    )
    command.add_argument(
        "--workbook", action="store_true", help="one workbook in place of CSV files"
    )


def _of_study(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="FILE", help="a study.yaml")
    _of_changes(command)


def _of_changes(command: argparse.ArgumentParser) -> None:
    for flag, value, purpose in (
        ("--run", "NAME", "only this run"),
        ("--set", "KEY=VALUE", "override a setting in every run"),
    ):
        command.add_argument(flag, action="append", default=[], metavar=value, help=purpose)


def _of_workflow(command: argparse.ArgumentParser) -> None:
    command.add_argument("--cores", type=_cores, default="all", metavar="N", help="default: all")
    command.add_argument(
        "--results", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )
    command.add_argument("--verbose", action="store_true", help="show Snakemake's own output")


def _of_run(command: argparse.ArgumentParser) -> None:
    _of_study(command)
    _of_training(command)


def _of_replicate(command: argparse.ArgumentParser) -> None:
    command.add_argument("paper", choices=PAPERS, metavar="PAPER", help=", ".join(PAPERS))
    command.add_argument("--size", choices=SIZES, default=SIZES[0], help="default: quick")
    command.add_argument("--data", choices=DATA, default=DATA[0], help="real data is fetched")
    command.add_argument("--mirror", help="a folder or a web address that has the real data")
    command.add_argument("--seeds", type=_count, metavar="N", help="default: 3, but 1 if quick")
    _of_changes(command)
    _of_training(command)


def _of_training(command: argparse.ArgumentParser) -> None:
    _of_workflow(command)
    command.add_argument(
        "--ranks", type=int, default=0, metavar="N", help="train on so many MPI ranks"
    )


def _of_backtest(command: argparse.ArgumentParser) -> None:
    _of_study(command)
    _of_workflow(command)
    for flag in ("first", "last"):
        command.add_argument(
            f"--{flag}", type=_day, required=True, metavar="DATE", help=f"the {flag} day"
        )
    command.add_argument(
        "--every", type=_count, default=4, metavar="N", help="stages between trainings; default: 4"
    )


def _of_compare(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "runs",
        type=Path,
        nargs="+",
        metavar="RUN",
        help="folders of results; gains are over the first",
    )
    command.add_argument(
        "--output",
        type=Path,
        default=Path("comparison.html"),
        metavar="FILE",
        help="default: comparison.html",
    )


def _of_export(command: argparse.ArgumentParser) -> None:
    command.add_argument("run", type=Path, metavar="RUN", help="such as results/STUDY/base")
    command.add_argument(
        "target", type=Path, metavar="TARGET", help="a file.xlsx, a folder for CSV, or a file.yaml"
    )
    command.add_argument(
        "--format", choices=["tables", "shop", "pypsa"], default="tables", help="default: tables"
    )
    command.add_argument(
        "--stage", type=int, action="append", default=[], metavar="N", help="only this one"
    )
    command.add_argument("--force", action="store_true", help="overwrite what is there")


def _of_import(command: argparse.ArgumentParser) -> None:
    command.add_argument("format", choices=["emps", "jade", "newave", "pypsa"])
    command.add_argument(
        "source", type=Path, metavar="SOURCE", help="a .DETD file, a folder, or a network.nc"
    )
    command.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    command.add_argument("--watercourse", metavar="MODULE", help="emps: only this module's")
    command.add_argument("--run-file", metavar="FILE", help="jade: default run.csv")
    command.add_argument(
        "--history", type=Path, metavar="FILE", help="pypsa: inflow by date, in MW"
    )


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number from 1")
    return int(text)


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number from 1, or all")
    return text


def _day(text: str) -> str:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("give a date as 2020-12-31") from None
    if not 1800 <= day.year <= 2200:
        raise argparse.ArgumentTypeError("give a date in the years 1800 to 2200")
    return day.isoformat()
