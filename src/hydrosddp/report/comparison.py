"""One page that sets runs side by side, from any studies or weeks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hydrosddp.errors import StudyError
from hydrosddp.report import income, ranking
from hydrosddp.report.document import Section, write_document
from hydrosddp.report.drawing import dated_panels, days, line_style
from hydrosddp.report.tables import DASH, amount
from hydrosddp.simulation.summary import scenario_costs
from hydrosddp.storage import read_facts, read_json, read_table

FILLINGS = (0.1, 0.5, 0.9)
MOST_LAKES, MOST_PANELS, MOST_COLUMNS = 20, 6, 6
COUNTERS = ("stage", "step")
TITLES = {"hedged_mw": "hedges: power", "hedged_per_hour": "hedges: money"}


@dataclass(frozen=True)
class Stored:
    """A run's folder."""

    name: str
    folder: Path

    @cached_property
    def facts(self) -> dict[str, Any]:
        return read_facts(self.folder / "cuts.parquet")

    @cached_property
    def edges_hours(self) -> np.ndarray:
        return np.array(self.facts["edges_hours"])

    @cached_property
    def inputs(self) -> dict[str, Any] | None:
        file = self.folder / "inputs.json"
        return read_json(file) if file.is_file() else None

    @cached_property
    def income(self) -> pd.DataFrame | None:
        file = self.folder / "income.parquet"
        return read_table(file) if file.is_file() else None

    @cached_property
    def contender(self) -> ranking.Contender:
        simulation = self.folder / "simulation"
        costs = scenario_costs(simulation) if (simulation / "costs.parquet").is_file() else None
        given = self.inputs and self.inputs.get("hours")
        return ranking.Contender(self.name, given or float(np.ptp(self.edges_hours)), costs)

    @cached_property
    def values(self) -> pd.DataFrame:
        """Per MWh, by reservoir and time, and by filling. Price states count by their chances."""
        rows = read_table(self.folder / "water_values.parquet").assign(chance=1.0)
        if by_stage := self.facts.get("price_states"):
            places = zip(rows["stage"], rows["price_state"], strict=True)
            rows["chance"] = [by_stage[t - 1][state]["probability"] for t, state in places]
        largest = rows.groupby("reservoir")["energy_gwh"].max().sort_values(ascending=False)
        rows["value"] = rows["chance"] * rows["water_value_per_mwh"]
        rows["time"], rows["filling"] = self.edges_hours[rows["stage"]], rows["filling"].round(6)
        means = rows.groupby(["reservoir", "time", "filling"])["value"].sum(min_count=1).unstack()
        return means.loc[largest.index].dropna(how="all")

    def value(self, lake: str, hours: float, filling: float) -> float | None:
        """Between the ends of its stages, by a straight line."""
        if lake not in self.values.index:
            return None
        by_time = self.values.loc[lake][filling]
        return float(np.interp(hours, by_time.index, by_time))


def write_comparison(folders: Sequence[Path], file: Path) -> pd.DataFrame:
    """Returns the ranking."""
    runs = _stored(folders)
    ranked = ranking.ranking([run.contender for run in runs])
    title = " and ".join(run.name for run in runs)
    cautions = list(_cautions(runs))
    write_document(file, title, "A comparison of runs.", cautions, _sections(runs, ranked))
    return ranked


def _sections(runs: Sequence[Stored], ranked: pd.DataFrame) -> Iterator[Section]:
    yield Section("Which is best?", ranking.TEXT, [("", ranked)])
    yield Section(
        "Which inputs differ?",
        "Tables are compared as the runs read them, stage by stage. So a later start changes "
        "every table by date. Runs with the same letter have the same table.",
        [("Settings", _settings(runs)), ("Tables", _tables(runs))],
    )
    # All have a water value from the end of their first stage on.
    first, last = max(r.edges_hours[1] for r in runs), min(r.edges_hours[-1] for r in runs)
    yield Section(
        "How have the water values moved?",
        "Values are per MWh, with the other reservoirs at their mean fillings. The table is "
        f"for {days(np.array([first]))[0]:%Y-%m-%d}, the first day that all runs value.",
        [("", _moves(runs, first) if first <= last else None), ("Half full", _value_figure(runs))],
    )
    incomes = {run.name: run.income for run in runs if run.income is not None and len(run.income)}
    yield Section(
        "What may the year earn?",
        "A line is the mean, and its band holds 8 scenarios in 10.",
        [
            ("By month", income.income_figure(incomes)),
            *((name, income.income_by(rows, months=False)) for name, rows in incomes.items()),
        ],
    )


def _stored(folders: Sequence[Path]) -> list[Stored]:
    """Each is named by as much of its path as tells it from the others."""
    paths = [_run_in(folder).resolve() for folder in folders]
    if len(set(paths)) < max(len(paths), 2):
        raise StudyError("compare: needs two or more runs that are not the same folder.")
    depth = next(n for n in range(1, 1000) if len({p.parts[-n:] for p in paths}) == len(paths))
    return [Stored("/".join(path.parts[-depth:]), path) for path in paths]


def _run_in(folder: Path) -> Path:
    """A study's folder stands for its run, if it has only one."""
    if all((folder / f"{name}.parquet").is_file() for name in ("cuts", "water_values")):
        return folder
    runs = [file.parent for file in sorted(folder.glob("*/water_values.parquet"))]
    if len(runs) != 1:
        way_out = ", ".join(map(str, runs)) or "results/STUDY/RUN"
        raise StudyError(f"{folder}: holds no policy. Give a run's folder: {way_out}")
    return runs[0]


def _cautions(runs: Sequence[Stored]) -> Iterator[str]:
    if len({run.edges_hours[0] for run in runs}) > 1:
        yield (
            "The runs start on different days, and so cover other weeks. A gain is then a change "
            "of outlook, and no measure of which plan is better."
        )
    for run in runs:
        if run.inputs is None:
            yield f"{run.name} does not say what it was given. Run its study again to see that."
        if run.contender.costs is None:
            yield f"{run.name} has no sampled simulation, and so no rank."


def _settings(runs: Sequence[Stored]) -> pd.DataFrame:
    given = {run.name: run.inputs["settings"] for run in runs if run.inputs}
    table = pd.json_normalize([*given.values()]).set_axis([*given]).T
    table = table.map(str).mask(table.isna(), DASH)
    return table[table.nunique(axis=1) > 1].rename_axis("Setting").reset_index()


def _tables(runs: Sequence[Stored]) -> pd.DataFrame:
    given, rows = {run.name: run.inputs["tables"] for run in runs if run.inputs}, []
    for name in sorted({name for tables in given.values() for name in tables}):
        versions = [tables.get(name) for tables in given.values()]
        known = [
            version for k, version in enumerate(versions) if version and version not in versions[:k]
        ]
        if any(version != versions[0] for version in versions):
            titles = dict.fromkeys(t for version in known for t in version if t not in COUNTERS)
            changed = [t for t in titles if len({version.get(t) for version in known}) > 1]
            letters = (chr(ord("A") + known.index(v)) if v else "none" for v in versions)
            shown = ", ".join(changed[:MOST_COLUMNS]) + ", ..." * (len(changed) > MOST_COLUMNS)
            rows.append((TITLES.get(name, name), *letters, shown or DASH))
    return pd.DataFrame(rows, columns=["Table", *given, "Columns that differ"])


def _lakes(runs: Sequence[Stored]) -> list[str]:
    return list(dict.fromkeys(lake for run in runs for lake in run.values.index.unique(0)))


def _moves(runs: Sequence[Stored], hours: float) -> pd.DataFrame:
    rows = []
    for lake in _lakes(runs)[:MOST_LAKES]:
        for filling in FILLINGS:
            before, *others = (run.value(lake, hours, filling) for run in runs)
            row = [lake, f"{filling:.0%}", amount(before)]
            for value in others:
                move = "" if value is None or before is None else f" ({value - before:+z.2f})"
                row.append(amount(value) + move)
            rows.append(row)
    return pd.DataFrame(rows, columns=["Reservoir", "Filling", *(run.name for run in runs)])


def _value_figure(runs: Sequence[Stored]) -> Figure | None:
    if not (lakes := _lakes(runs)[:MOST_PANELS]):
        return None
    figure, axes = dated_panels(lakes, "water value (currency/MWh)")
    for panel, lake in zip(axes, lakes, strict=True):
        for number, run in enumerate(runs):
            if lake in run.values.index:
                by_time = run.values.loc[lake][0.5]
                panel.plot(days(by_time.index), by_time, label=run.name, **line_style(number))
    return figure
