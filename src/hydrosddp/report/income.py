"""The tables and figures of what a producer may earn."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hydrosddp.report.drawing import dated_panels, draw_spread, money_axis
from hydrosddp.report.tables import DASH, amount

QUANTITIES = {
    "generation_gwh": "Generation (GWh)",
    "income": "Income",
    "income_without_hedges": "Income without hedges",
    "captured_price_per_mwh": "Price captured (per MWh)",
    "mean_price_per_mwh": "Mean price (per MWh)",
}
STATISTICS = {
    "mean": "Mean",
    "p10": "10%",
    "p50": "50%",
    "p90": "90%",
    "worst_tenth": "Worst tenth",
}
FEWEST_DAYS = 20  # of a month that is drawn


def income_by(income: pd.DataFrame, months: bool) -> pd.DataFrame:
    rows = income[income["period"].astype(str).str.contains("-") == months]
    figures = {q: rows.loc[rows["quantity"] == q, list(STATISTICS)].to_numpy() for q in QUANTITIES}
    if np.array_equal(figures["income"], figures["income_without_hedges"]):
        rows = rows[rows["quantity"] != "income_without_hedges"]
    table = pd.DataFrame(
        {"Month" if months else "Year": rows["period"], "Days": rows["days"].map("{:.0f}".format)}
    )
    table["Figure"] = rows["quantity"].map(QUANTITIES)
    for column, title in STATISTICS.items():
        table[title] = rows[column].map(lambda value: DASH if pd.isna(value) else amount(value))
    return table


def income_figure(incomes: Mapping[str, pd.DataFrame]) -> Figure | None:
    """By run. A month that the horizon cuts short would look poor, and is left out."""
    months = {
        name: rows[rows["period"].astype(str).str.contains("-") & (rows["days"] >= FEWEST_DAYS)]
        for name, rows in incomes.items()
    }
    if not any(map(len, months.values())):
        return None
    drawn = ("generation_gwh", "income", "captured_price_per_mwh")
    figure, axes = dated_panels([QUANTITIES[quantity] for quantity in drawn], "")
    for number, (name, rows) in enumerate(months.items()):
        rows = rows.set_axis(pd.to_datetime(rows["period"]) + pd.Timedelta(days=14))
        for panel, quantity in zip(axes, drawn, strict=True):
            spread = rows[rows["quantity"] == quantity].rename(columns={"p10": 0.1, "p90": 0.9})
            draw_spread(panel, spread, name, number)
        if number == 0:
            mean = rows.loc[rows["quantity"] == "mean_price_per_mwh", "mean"]
            axes[2].plot(mean, ":", color="black", label=f"mean price in {name}")
    money_axis(axes[1])
    return figure


def price_spread(spread: pd.DataFrame | None) -> pd.DataFrame | None:
    if spread is None:
        return None
    titles = {"area": "Area", "year": "Year of the horizon"}
    figures = {"In the scenarios": "scenarios_sd", "In the price states": "chain_sd"}
    shown = {title: spread[column].map(amount) for title, column in figures.items()}
    return spread[list(titles)].rename(columns=titles).assign(**shown)
