"""The `hydrosddp` command. Exit status: 0 done, 2 bad input, 1 anything else."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from contextlib import chdir
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hydrosddp.errors import RunError, StudyError
from hydrosddp.importers.emps import import_emps
from hydrosddp.importers.jade import import_jade
from hydrosddp.review.review import load_reviewed
from hydrosddp.storage import replacing
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request
from hydrosddp.watercourse.head_error import plane_errors
from hydrosddp.workflow.bundle import EXAMPLES, ROOT, copy_example
from hydrosddp.workflow.fingerprints import fingerprint

PLANTS_SHOWN = 5


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    split = arguments.index("--") if "--" in arguments else len(arguments)
    options = _parser().parse_args(arguments[:split])
    options.snakemake_flags = arguments[split + 1 :]
    try:
        return options.command(options)
    except StudyError as error:
        print(error, file=sys.stderr)
        return 2
    except (RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("hydrosddp", description="Long-term hydropower scheduling.")
    parser.add_argument("--version", action="version", version=version("hydrosddp"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = commands.add_parser(
        "run", help="train, simulate and report", epilog="Flags after -- go to Snakemake."
    )
    run.set_defaults(command=_run)
    check = commands.add_parser("check", help="read and validate a study")
    check.set_defaults(command=_check)
    for command in (run, check):
        command.add_argument("file", type=Path, metavar="FILE", help="a study.yaml")
        for flag, value, purpose in (
            ("--run", "NAME", "only this run"),
            ("--set", "KEY=VALUE", "override a setting in every run"),
        ):
            command.add_argument(flag, action="append", default=[], metavar=value, help=purpose)
    run.add_argument("--cores", type=_cores, default="all", metavar="N", help="default: all")
    run.add_argument(
        "--results", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )

    run.add_argument("--ranks", type=int, default=0, metavar="N", help="train on so many MPI ranks")

    exporter = commands.add_parser("export", help="write a run's water values and cuts")
    exporter.set_defaults(command=_export)
    exporter.add_argument("run", type=Path, metavar="RUN", help="such as results/STUDY/base")
    exporter.add_argument(
        "target", type=Path, metavar="TARGET", help="a file.xlsx, or a folder for CSV"
    )
    exporter.add_argument(
        "--stage", type=int, action="append", default=[], metavar="N", help="only this one"
    )
    exporter.add_argument("--force", action="store_true", help="overwrite what is there")

    init = commands.add_parser("init", help="write a working study to edit")
    init.set_defaults(command=_init)
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--example", choices=EXAMPLES, default=EXAMPLES[0])

    importer = commands.add_parser("import", help="write a study from another program's files")
    importer.set_defaults(command=_import)
    importer.add_argument("format", choices=["emps", "jade", "newave"])
    importer.add_argument(
        "source", type=Path, metavar="SOURCE", help="a .DETD file, or an input folder"
    )
    importer.add_argument("folder", type=Path, metavar="DIR")
    importer.add_argument("--watercourse", metavar="MODULE", help="emps: only this module's")
    importer.add_argument("--run-file", metavar="FILE", help="jade: default run.csv")
    return parser


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number from 1, or all")
    return text


def _run(options: argparse.Namespace) -> int:
    name = load_runs(Request(options.file, options.set, options.run)).name
    config = {"study": str(options.file.absolute()), "set": options.set, "runs": options.run}
    config["ranks"] = options.ranks
    report, results = options.results / name / "report.html", options.results.absolute()
    # Working in the results folder keeps Snakemake's record of past jobs beside their outputs.
    config_file = results / ".snakemake" / f"config-{fingerprint(config)}.json"
    with replacing(config_file) as draft:
        draft.write_text(json.dumps(config | {"results": "."}))
    flags = ["--snakefile", str(ROOT / "Snakefile"), "--configfile", str(config_file)]
    flags += ["--directory", str(results), "--cores", options.cores]
    flags += ["--workflow-profile", str(ROOT / "profiles" / "default")]
    status = _snakemake([*flags, *options.snakemake_flags])
    if status == 0 and report.exists():
        print(f"Report: {report}")
    return {0: 0, 2: 2}.get(status, 1)


def _snakemake(flags: list[str]) -> Any:
    """In this process, so that a signal to the command reaches the holder of the lock."""
    from snakemake.cli import main as snakemake

    # Snakemake starts scripts with the first `python` that it finds.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    try:
        with chdir(Path.cwd()):
            snakemake(flags)
    except SystemExit as ended:
        if isinstance(ended.code, str):
            print(ended.code, file=sys.stderr)
        return ended.code or 0
    return 0


def _check(options: argparse.Namespace) -> int:
    runs = load_reviewed(Request(options.file, options.set, options.run))
    for warning in runs.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"{runs.name} is valid.")
    for run in runs.to_run:
        study = runs.studies[run]
        horizon, modules = study.settings.horizon, len(study.tables["modules"])
        size = f"modules {modules}, {horizon.stage}s {horizon.stages}, steps {horizon.steps}"
        print(f"  {run}: {study.sense}, {study.settings.hydro.representation}, {size}")
        for own in plane_errors(study.tables).head(PLANTS_SHOWN).itertuples():
            error = f"{own.error_mw:.3g} MW, or {own.share_of_capacity:.1%} of its capacity"
            print(f"    {own.module}: the largest error of its {own.planes} planes is {error}")
    return 0


def _export(options: argparse.Namespace) -> int:
    from hydrosddp.export import export

    files = export(options.run, options.target, options.stage, options.force)
    print(f"Wrote {', '.join(map(str, files))}.")
    return 0


def _init(options: argparse.Namespace) -> int:
    study = copy_example(options.example, options.folder)
    print(f"Wrote {study} and its tables. Next: hydrosddp run {study}")
    return 0


def _import(options: argparse.Namespace) -> int:
    for flag, given, own in (
        ("--watercourse", options.watercourse, "emps"),
        ("--run-file", options.run_file, "jade"),
    ):
        if given and options.format != own:
            raise StudyError(f"{flag}: is for {own}. Leave it out.")
    if options.format == "emps":
        imported = import_emps(options.source, options.watercourse)
    elif options.format == "jade":
        imported = import_jade(options.source, options.run_file or "run.csv")
    elif not find_spec("inewave"):
        raise RunError("this needs inewave. Install it: pip install inewave")
    else:
        from hydrosddp.importers.newave import import_newave

        imported = import_newave(options.source)
    study = imported.write(options.folder)
    print(f"{imported.account}\n\nWrote {study} and its tables. Next: hydrosddp run {study}")
    return 0
