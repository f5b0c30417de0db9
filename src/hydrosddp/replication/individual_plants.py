"""Cruz, Brandão and Diniz: water values with individual plants and minimum releases."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from hydrosddp.replication.comparing import pick, runs_by_name, size_text
from hydrosddp.replication.operation import draw_boxes, main_price, stored_percent, total
from hydrosddp.replication.page import write_replication
from hydrosddp.replication.seed_noise import (
    FAILS,
    HOLDS,
    Cases,
    Claim,
    Difference,
    Measure,
    bounds_compared,
    by_case,
    compared,
    figure_table,
    warnings_of,
)
from hydrosddp.report.document import Section
from hydrosddp.report.drawing import line_style, panels, stage_label
from hydrosddp.report.results import RunResults, StudyResults
from hydrosddp.simulation.summary import scenario_costs
from hydrosddp.storage import read_table
from hydrosddp.study.end_cuts import coupling_stage
from hydrosddp.study.format.schema import SEA

LONG_TERM = ("eer", "eer-free", "hybrid", "hybrid-free", "individual")
MID_TERM = ("mid-eer", "mid-hybrid", "mid-hybrid-free")
WEEKS_IN_FIRST_MONTH = 4
PLANTS_SHOWN = 4
# Figs. 7 and 8, by the deck's names: which way minimum releases move the worth of their water.
NAMED_PLANTS = {"TUCURUI": -1, "ITAIPU": -1, "SLT.SANTIAGO": -1, "MARIMBONDO": 1}
FIRST_MONTH: dict[str, Callable[[RunResults], pd.DataFrame]] = {
    "Hydro (MW)": lambda run: total(run, "areas", "hydro_mw"),
    "Thermal (MW)": lambda run: total(run, "areas", "thermal_mw"),
    "Price (per MWh)": main_price,
}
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
    cases, warnings = by_case(results), warnings_of(results)
    long_term, mid_term = (_simulated(cases, names) for names in (LONG_TERM, MID_TERM))
    claims = [*_adherence(long_term, mid_term), *_mid_term_claims(mid_term), *_value_claims(cases)]
    write_replication(file, "individual plants", LEAD, warnings, claims, _sections(results))


def _simulated(cases: Cases, names: Sequence[str]) -> Cases:
    return {name: cases[name] for name in names if name in cases and cases[name][0].simulation()}


def _sections(results: StudyResults) -> Iterator[Section]:
    cases = by_case(results)
    long_term, mid_term = (_simulated(cases, names) for names in (LONG_TERM, MID_TERM))
    first, *_ = pick(runs_by_name(results), *LONG_TERM) or results.runs
    yield Section(
        "The long term",
        f"{results.description} {size_text(first)} The true cost is that of one "
        f"simulation for all policies, on the individual plants with all their limits. The "
        "paper has no such simulation, so these claims only follow its argument.",
        [("", _long_term(long_term)), ("", _long_term_findings(long_term))],
    )
    if not mid_term:
        return
    yield Section(
        "Long term against mid term",
        "Means over the first month.",
        [
            ("Figs. 4 and 5", _first_month(long_term, mid_term)),
        ],
    )
    yield Section(
        "The mid term under each policy",
        "The figure shows the first seed.",
        [
            ("", figure_table(mid_term, {"Stored energy at the end (%)": _end_storage})),
            ("Fig. 6", _mid_term_figure([runs[0] for runs in mid_term.values()])),
        ],
    )
    if values := _values_by_case(cases):
        plants = [name for kind, name in cases["hybrid"][0].reservoirs if kind == "module"]
        plants.sort(key=lambda name: name not in NAMED_PLANTS)
        firsts = {name: seeds[0] for name, seeds in values.items()}
        yield Section(
            "Water values",
            "Over all cuts of the stage where the mid term ends. A reservoir counts where the "
            "change exceeds its noise. The paper concludes that minimum releases raise absolute "
            "water values. It lets incremental ones move either way, which nothing could refute.",
            [
                ("", _directions(values, plants)),
                ("Fig. 7: absolute", _value_boxes(firsts, plants, "absolute")),
                ("Fig. 8: incremental", _value_boxes(firsts, plants, "incremental")),
            ],
        )


def _true_costs(run: RunResults) -> pd.Series:
    return scenario_costs(run.files.get("simulate_detailed", run.files["simulate"])[0])


def _long_term(cases: Cases) -> pd.DataFrame:
    figures: dict[str, Measure] = {
        "Bound": lambda run: run.summary["bound"],
        "True cost": lambda run: _true_costs(run).mean(),
        "Training (s)": lambda run: run.summary["train_seconds"],
    }
    return figure_table(cases, figures)


def _long_term_findings(cases: Cases) -> pd.DataFrame:
    rows = []
    for name in ("eer", "hybrid"):
        if {name, f"{name}-free"} <= cases.keys():
            rise = bounds_compared(cases, name, f"{name}-free")
            rows.append(rise.claim(f"Minimum releases raise the bound of {name}", 1))
    for better, worse in (("hybrid", "eer"), ("hybrid", "hybrid-free"), ("individual", "eer")):
        if {better, worse} <= cases.keys():
            costs = ([*map(_true_costs, cases[name])] for name in (better, worse))
            claim = f"{better} is a better policy than {worse}: its true cost is lower"
            rows.append(Difference.by_scenario(*costs).claim(claim, -1))
    return pd.DataFrame(rows).drop(columns="Paper", errors="ignore")


def _mean_of_first_month(title: str, run: RunResults) -> float:
    stages = WEEKS_IN_FIRST_MONTH if run.settings.horizon.stage == "week" else 1
    return float(FIRST_MONTH[title](run).loc[:stages].mean(axis=None))


def _first_month(long_term: Cases, mid_term: Cases) -> pd.DataFrame:
    cases = {**long_term, **mid_term}
    shown: Cases = {
        name: cases[name] for name in ("eer", "mid-eer", "hybrid", "mid-hybrid") if name in cases
    }
    return figure_table(
        shown, {title: partial(_mean_of_first_month, title) for title in FIRST_MONTH}
    )


def _adherence(long_term: Cases, mid_term: Cases) -> Iterator[Claim]:
    if not {"eer", "hybrid", "mid-eer", "mid-hybrid"} <= {*long_term, *mid_term}:
        return
    for title in FIRST_MONTH:
        hybrid, eer = (
            [
                abs(_mean_of_first_month(title, long) - _mean_of_first_month(title, mid))
                for long, mid in zip(long_term[name], mid_term[f"mid-{name}"], strict=False)
            ]
            for name in ("hybrid", "eer")
        )
        text = f"{title}: long and mid term lie less far apart with hybrid than with eer"
        yield Difference.of(hybrid, eer).claim(text, -1)


def _end_storage(run: RunResults) -> float:
    return float(stored_percent(run).iloc[-1].mean())


def _mid_term_claims(cases: Cases) -> Iterator[Claim]:
    for other in (
        name for name in ("mid-eer", "mid-hybrid-free") if {name, "mid-hybrid"} <= {*cases}
    ):
        storage = compared(cases, _end_storage, "mid-hybrid", other)
        yield storage.claim(f"mid-hybrid stores less than {other} (% of full)", -1)
    if {"mid-hybrid", "mid-eer"} <= cases.keys():
        for title, sign in zip(FIRST_MONTH, (1, -1, -1), strict=True):
            change = compared(cases, partial(_mean_of_first_month, title), "mid-hybrid", "mid-eer")
            way = "higher" if sign > 0 else "lower"
            yield change.claim(f"{title} is {way} in mid-hybrid than in mid-eer", sign)


def _values_by_case(cases: Cases) -> dict[str, list[dict[str, pd.DataFrame]]]:
    if not {"hybrid", "hybrid-free", "mid-hybrid"} <= cases.keys():
        return {}
    mid, names = cases["mid-hybrid"][0], ("hybrid", "hybrid-free")
    return {name: [_cut_values(run, mid) for run in cases[name]] for name in names}


def _value_claims(cases: Cases) -> Iterator[Claim]:
    if not (values := _values_by_case(cases)):
        return

    def change(kind: str, plants: Sequence[str]) -> Difference:
        means = ([seed[kind][plants].mean(axis=None) for seed in values[name]] for name in values)
        return Difference.of(*means)

    lakes = list(values["hybrid"][0]["absolute"])
    yield change("absolute", lakes).claim(
        "Minimum releases raise the mean water value (per Mm³)", 1
    )
    named = [(plant, "absolute", sign) for plant, sign in NAMED_PLANTS.items()]
    for plant, kind, sign in (*named, ("MARIMBONDO", "incremental", -1)):
        if plant in lakes:
            text = f"They {'raise' if sign > 0 else 'lower'} the {kind} value of {plant} (per Mm³)"
            yield change(kind, [plant]).claim(text, sign)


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


def _directions(
    values: dict[str, list[dict[str, pd.DataFrame]]], plants: list[str]
) -> pd.DataFrame:
    rows = []
    for kind in ("absolute", "incremental"):
        limited, free = (
            pd.DataFrame(seed[kind].mean() for seed in values[name])
            for name in ("hybrid", "hybrid-free")
        )
        verdicts = [Difference.of(limited[p].tolist(), free[p].tolist()).verdict(1) for p in plants]
        up, down = verdicts.count(HOLDS), verdicts.count(FAILS)
        rows.append(
            {
                "Mean water value": kind,
                "Reservoirs where minimum releases raise it": up,
                "Where they lower it": down,
                "Within the noise": len(plants) - up - down,
            }
        )
    return pd.DataFrame(rows)


def _value_boxes(
    values: dict[str, dict[str, pd.DataFrame]], plants: list[str], kind: str
) -> Figure:
    figure, axes = panels(plants[:PLANTS_SHOWN], "", "")
    for panel, plant in zip(axes, plants, strict=False):
        samples = {name: of_run[kind][plant] for name, of_run in values.items()}
        draw_boxes(panel, samples, "water value (currency/Mm³)")
    return figure
