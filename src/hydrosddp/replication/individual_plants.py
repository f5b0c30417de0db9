"""Cruz, Brandão and Diniz: water values with individual plants and minimum releases."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from hydrosddp.replication.comparing import (
    Runs,
    pick,
    runs_by_name,
    size_text,
)
from hydrosddp.replication.operation import draw_boxes, main_price, stored_percent, total
from hydrosddp.report.document import Section, write_document
from hydrosddp.report.drawing import line_style, panels, stage_label
from hydrosddp.report.results import RunResults, StudyResults, paired_difference
from hydrosddp.report.tables import DASH, amount
from hydrosddp.storage import read_table
from hydrosddp.study.end_cuts import coupling_stage
from hydrosddp.study.format.schema import SEA

LONG_TERM = ("eer", "eer-free", "hybrid", "hybrid-free", "individual")
MID_TERM = ("mid-eer", "mid-hybrid", "mid-hybrid-free")
WEEKS_IN_FIRST_MONTH = 4
PLANTS_SHOWN = 4
LEAD = (
    "C. B. da Cruz, L. C. Brandão and A. L. Diniz, Water values and marginal costs for power "
    "generation planning under more restrictive constraints and a more detailed representation of "
    "hydro plants. The paper has twelve monthly cases of 2021, and this has one start, so only "
    "direction can be compared. Its cases 1, 2 and 3 are eer, hybrid and hybrid-free; free means "
    "without minimum releases. The mid-term runs are weekly, have every limit, and end with the "
    "cuts of the run that they are named after."
)


def write_page(systems: Sequence[StudyResults], file: Path) -> None:
    (results,) = systems
    write_document(
        file, "Replication: individual plants", LEAD, results.warnings, _sections(results)
    )


def _sections(results: StudyResults) -> Iterator[Section]:
    runs = runs_by_name(results)
    mid_term = [run for run in pick(runs, *MID_TERM) if run.simulation()]
    yield Section(
        "The long term",
        f"{results.description} {size_text(results.runs[0])} In the paper, minimum releases "
        "never lower the cost, and EERs treat them optimistically. The true cost is that on "
        "the individual plants, with a 95% interval from paired differences.",
        [("", _long_term(runs))],
    )
    yield Section(
        "Long term against mid term",
        "Means over the first month. In the paper, the two agree better with individual plants.",
        [("Figs. 4 and 5", _adherence(runs, mid_term))],
    )
    yield Section(
        "The mid term under each policy",
        "In the paper, eer and hybrid-free store about the same, and hybrid stores less.",
        [("", _storage(mid_term)), ("Fig. 6", _mid_term_figure(mid_term) if mid_term else None)],
    )
    if {"hybrid", "hybrid-free", "mid-hybrid"} <= runs.keys():
        values = {
            name: _cut_values(runs[name], runs["mid-hybrid"]) for name in ("hybrid", "hybrid-free")
        }
        plants = [name for kind, name in runs["hybrid"].reservoirs if kind == "module"]
        yield Section(
            "Water values",
            "Over all cuts of the stage where the mid term ends. The paper concludes that minimum "
            "releases raise absolute water values, and may move incremental ones either way.",
            [
                ("", _directions(values, plants)),
                ("Fig. 7: absolute", _value_boxes(values, plants, "absolute")),
                ("Fig. 8: incremental", _value_boxes(values, plants, "incremental")),
            ],
        )


def _long_term(runs: Runs) -> pd.DataFrame:
    rows, best = [], runs["individual"].costs() if "individual" in runs else None
    for run in pick(runs, *LONG_TERM):
        true = best if run.name == "individual" else run.costs("simulate_detailed")
        apart = true is not None and best is not None and true is not best
        rows.append(
            {
                "Case": run.name,
                "Bound": amount(run.summary["bound"]),
                "Simulated in its own model": amount(run.summary["simulated_mean"]),
                "True cost": DASH if true is None else amount(true.mean()),
                "Over individual's": amount(*paired_difference(true, best)) if apart else DASH,
                "Training (s)": f"{run.summary['train_seconds']:,.0f}",
            }
        )
    return pd.DataFrame(rows)


def _adherence(runs: Runs, mid_term: Sequence[RunResults]) -> pd.DataFrame:
    pairs = {mid.name.removeprefix("mid-"): mid for mid in mid_term if "free" not in mid.name}
    rows = []
    for title, figure in (
        ("Hydro (MW)", lambda run: total(run, "areas", "hydro_mw")),
        ("Thermal (MW)", lambda run: total(run, "areas", "thermal_mw")),
        ("Price (per MWh)", main_price),
    ):
        row, apart = {"": title}, {}
        for name, mid in pairs.items():
            month = figure(runs[name]).loc[1].mean()
            weeks = figure(mid).loc[:WEEKS_IN_FIRST_MONTH].mean(axis=None)
            row |= {name: amount(month), mid.name: amount(weeks)}
            apart[name] = abs(month - weeks)
        if len(apart) == 2:
            closer = apart["hybrid"] <= apart["eer"]
            rows.append(row | {"Verdict": "hybrid is closer" if closer else "EER IS CLOSER"})
    return pd.DataFrame(rows)


def _storage(mid_term: Sequence[RunResults]) -> pd.DataFrame | None:
    stored = {run.name: stored_percent(run).iloc[-1].mean() for run in mid_term}
    if len(stored) < len(MID_TERM):
        return None
    lowest = min(stored, key=stored.__getitem__)
    verdict = "hybrid stores least" if lowest == "mid-hybrid" else "ORDER DIFFERS"
    cells = {name: f"{percent:.2f}%" for name, percent in stored.items()}
    return pd.DataFrame([{"": "Stored energy at the end"} | cells | {"Verdict": verdict}])


def _mid_term_figure(mid_term: Sequence[RunResults]) -> Figure:
    figure, (storage, price) = panels(["", ""], stage_label(mid_term[0].settings.horizon), "")
    for number, run in enumerate(mid_term):
        storage.plot(stored_percent(run).mean(axis=1), label=run.name, **line_style(number))
        price.plot(main_price(run).mean(axis=1), **line_style(number))
    storage.set_ylabel("mean stored energy (%)")
    price.set_ylabel("mean price (currency/MWh)")
    return figure


def _cut_values(run: RunResults, mid: RunResults) -> dict[str, pd.DataFrame]:
    """Absolute and incremental values per Mm³, by cut and reservoir."""
    stage = coupling_stage(run.study.calendar.edges.tolist(), "month", mid.study.calendar)
    cuts = read_table(run.files["cuts"][0]).query(f"stage == {stage}").filter(regex="^volume_mm3:")
    absolute = -cuts.rename(columns=lambda column: column.partition(":")[2])
    discharge_to = run.study.tables["modules"].set_index("module")["discharge_to"]

    def value_below(name: str) -> pd.Series | float:
        below = discharge_to[name]
        return 0.0 if below == SEA else absolute[below] if below in absolute else value_below(below)

    incremental = pd.DataFrame({name: absolute[name] - value_below(name) for name in absolute})
    return {"absolute": absolute, "incremental": incremental}


def _directions(values: dict[str, dict[str, pd.DataFrame]], plants: list[str]) -> pd.DataFrame:
    rows = []
    for kind in ("absolute", "incremental"):
        change = (values["hybrid"][kind].mean() - values["hybrid-free"][kind].mean())[plants]
        up, down = int((change > 0).sum()), int((change < 0).sum())
        agrees = up > down if kind == "absolute" else up > 0 and down > 0
        rows.append(
            {
                "Mean water value": kind,
                "Reservoirs where minimum releases raise it": up,
                "Where they lower it": down,
                "Verdict": "as in the paper" if agrees else "DIFFERS",
            }
        )
    return pd.DataFrame(rows)


def _value_boxes(
    values: dict[str, dict[str, pd.DataFrame]], plants: list[str], kind: str
) -> Figure:
    figure, axes = panels(plants[:PLANTS_SHOWN], "", "")
    for panel, plant in zip(axes, plants, strict=False):
        samples = {name: own[kind][plant] for name, own in values.items()}
        draw_boxes(panel, samples, "water value (currency/Mm³)")
    return figure
