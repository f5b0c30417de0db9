"""What each command does. Each returns the exit status."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from hydrosddp.cli.running import run_workflow
from hydrosddp.cli.unchanged import LastRun
from hydrosddp.errors import RunError, StudyError
from hydrosddp.review.annual_inflow import fitted_model
from hydrosddp.review.droughts import droughts
from hydrosddp.review.review import load_reviewed, with_distinct_fits
from hydrosddp.storage import read_json
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request
from hydrosddp.watercourse.head_error import plane_errors
from hydrosddp.workflow.plan import PATHS, Plan

PLANTS_SHOWN = 5


def _run(options: argparse.Namespace) -> int:
    runs = load_runs(Request(options.file, options.set, options.run))
    # This also refuses to overwrite the run that it starts from.
    plan, last = Plan(runs, options.file, options.results), LastRun(options)
    read = last.stamps({*runs.folders, *plan.other_folders})
    config = {"study": str(options.file.absolute()), "set": options.set, "runs": options.run}
    folder = options.results / runs.name
    status = run_workflow(options, config | {"ranks": options.ranks}, folder)
    if status == 0 and (folder / PATHS["report"]).exists():
        answer = f"Report: {folder / PATHS['report']}"
        if not options.snakemake_flags:
            answer = f"{(folder / PATHS['answer']).read_text(encoding='utf-8')}\n{answer}"
            last.keep(read, folder, answer)
        print(answer)
    return status


def _backtest(options: argparse.Namespace) -> int:
    from hydrosddp.backtest.page import profits
    from hydrosddp.backtest.reading import Backtest, read_past
    from hydrosddp.workflow.backtest import folder_of

    if len(options.run) > 1:
        raise StudyError("--run: a backtest is of one run. Give it once.")
    days = (options.first, options.last, options.every)
    asked = Backtest(
        str(options.file.absolute()), *days, next(iter(options.run), None), options.set
    )
    read = read_past(asked)
    read.past.step(read.past.dates[0])  # most of what can be wrong shows here
    folder = folder_of(read, options.results)
    status = run_workflow(options, {"backtest": asked._asdict()}, folder, "backtest")
    if status == 0 and (folder / "backtest.json").exists():
        for warning in () if options.verbose else read.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        print(profits(read_json(folder / "backtest.json")).to_string(index=False))
        print(f"Report: {folder / 'backtest.html'}")
    return status


def _replicate(options: argparse.Namespace) -> int:
    paper, mirror = options.paper.replace("-", "_"), options.mirror
    config = {name: getattr(options, name) for name in ("size", "data", "set", "ranks")}
    config |= {"runs": options.run} | ({"seeds": options.seeds} if options.seeds else {})
    if mirror:
        config["mirror"] = mirror if "://" in mirror else str(Path(mirror).expanduser().absolute())
    folder = options.results / "replications"
    status = run_workflow(options, config, folder, f"replicate_{paper}")
    page = folder / f"{paper}-{options.size}{'-real' if options.data == 'real' else ''}.html"
    if status == 0 and page.exists():
        print(f"Report: {page}")
    return status


def _check(options: argparse.Namespace) -> int:
    runs = load_reviewed(Request(options.file, options.set, options.run))
    for warning in runs.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"{runs.name} is valid.")
    for run in runs.to_run:
        study = runs.studies[run]
        horizon, modules = study.settings.horizon, len(study.tables["modules"])
        steps = " or ".join(map(str, dict.fromkeys(study.calendar.steps)))
        size = f"modules {modules}, {horizon.stage}s {horizon.stages}, steps {steps}"
        print(f"  {run}: {study.sense}, {study.settings.hydro.representation}, {size}")
        for plant in plane_errors(study.tables).head(PLANTS_SHOWN).itertuples():
            error = f"{plant.error_mw:.3g} MW, or {plant.share_of_capacity:.1%} of its capacity"
            print(f"    {plant.module}: the largest error of its {plant.planes} planes is {error}")
    for run, study in with_distinct_fits({run: runs.studies[run] for run in runs.to_run}):
        if len(table := droughts(study, fitted_model(study))):
            print(f"The inflow energy of {run}, beside the history's:")
            print(table.to_string(index=False))
    return 0


def _compare(options: argparse.Namespace) -> int:
    from hydrosddp.report.comparison import write_comparison

    page = options.output
    if page.exists() and not (page.is_file() and b'name="hydrosddp"' in page.read_bytes()[:1000]):
        raise StudyError(f"{page}: exists, and is no page of hydrosddp. Give another --output.")
    if len(ranked := write_comparison(options.runs, page)):
        print(ranked.to_string(index=False))
    print(f"Report: {page}")
    return 0


def _export(options: argparse.Namespace) -> int:
    from hydrosddp.export.pypsa import export_pypsa
    from hydrosddp.export.shop import export_shop
    from hydrosddp.export.tables import export_tables

    export = {"tables": export_tables, "shop": export_shop, "pypsa": export_pypsa}[options.format]
    files = export(options.run, options.target, options.stage, options.force)
    print(f"Wrote {', '.join(map(str, files))}.")
    return 0


def _init(options: argparse.Namespace) -> int:
    from hydrosddp.cli.examples import copy_example

    study = copy_example(options.example, options.folder, options.workbook)
    print(f"Wrote {study} and its tables. Next: hydrosddp run {study}")
    return 0


def _import(options: argparse.Namespace) -> int:
    from hydrosddp.importers.emps import import_emps
    from hydrosddp.importers.jade import import_jade

    for flag, given, instead in (
        ("--watercourse", options.watercourse, "emps"),
        ("--run-file", options.run_file, "jade"),
        ("--history", options.history, "pypsa"),
    ):
        if given and options.format != instead:
            raise StudyError(f"{flag}: is for {instead}. Leave it out.")
    if options.format == "emps":
        imported = import_emps(options.source, options.watercourse)
    elif options.format == "jade":
        imported = import_jade(options.source, options.run_file or "run.csv")
    elif not find_spec(library := {"newave": "inewave", "pypsa": "pypsa"}[options.format]):
        raise RunError(f"this needs {library}. Install it: pip install {library}")
    elif options.format == "pypsa":
        from hydrosddp.importers.pypsa import import_pypsa

        imported = import_pypsa(options.source, options.history)
    else:
        from hydrosddp.importers.newave import import_newave

        imported = import_newave(options.source)
    study = imported.write(options.folder)
    when = "Once you have supplied that" if imported.to_supply else "Next"
    print(f"{imported.account}\n\nWrote {study} and its tables. {when}: hydrosddp run {study}")
    return 0


COMMANDS = {
    "init": _init,
    "check": _check,
    "run": _run,
    "backtest": _backtest,
    "replicate": _replicate,
    "compare": _compare,
    "export": _export,
    "import": _import,
}
