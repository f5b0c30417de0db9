"""Writes the synthetic tables of the bundled studies: histories, demand and wind."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats

FOLDER = Path(__file__).parent
YEARS = range(1981, 2021)
WEEKS, STEPS = 52, 56


class Climate(NamedTuple):
    """Persistence and correlation are those of the standardised log inflow."""

    statistics: str
    season: str
    spacing: str
    gauges: list[str]
    persistence: Floats
    correlation: Floats


NORWAY = Climate(
    "gauge_statistics.csv",
    "week",
    "7D",
    ["bulken", "myrkdalsvatn", "tannsvatn", "ardal"],
    np.array([0.64, 0.65, 0.84, 0.64]),
    np.array(
        [
            [1.00, 0.93, 0.48, 0.58],
            [0.93, 1.00, 0.49, 0.55],
            [0.48, 0.49, 1.00, 0.53],
            [0.58, 0.55, 0.53, 1.00],
        ]
    ),
)
LYSEBOTN = Climate("gauge_statistics.csv", "week", "7D", ["jogla"], np.array([0.55]), np.eye(1))
BRAZIL = Climate(
    "basin_statistics.csv",
    "month",
    "MS",
    ["grande", "parana", "paranaiba"],
    np.array([0.76, 0.77, 0.75]),
    np.array([[1.00, 0.66, 0.66], [0.66, 1.00, 0.54], [0.66, 0.54, 1.00]]),
)
PARANA_DEMAND_MW = 12_500
MEAN_DEMAND_MW = {"west": 130, "east": 330, "south": 480, "coast": 700}
WIND_CAPACITY_MW = {"coast": 420}


def persistent_normals(
    count: int, persistence: Floats, correlation: Floats, rng: np.random.Generator
) -> Floats:
    covariance = correlation * (1 - np.outer(persistence, persistence))
    values = rng.multivariate_normal(
        np.zeros(len(persistence)), covariance, count, method="cholesky"
    )
    for row in range(1, count):
        values[row] += persistence * values[row - 1]
    return values


def inflow_history(climate: Climate, rng: np.random.Generator) -> pd.DataFrame:
    """Lognormal inflow with each gauge's mean and standard deviation for the season."""
    table = pd.read_csv(FOLDER / climate.statistics)
    statistics, gauges = table.pivot(index=climate.season, columns="gauge"), climate.gauges
    mean, sd = (np.tile(statistics[k][gauges], (len(YEARS), 1)) for k in ("mean_m3s", "sd_m3s"))
    log_variance = np.log1p((sd / mean) ** 2)
    normal = persistent_normals(len(mean), climate.persistence, climate.correlation, rng)
    flows = mean * np.exp(np.sqrt(log_variance) * normal - log_variance / 2)
    years = (pd.date_range(str(y), periods=len(statistics), freq=climate.spacing) for y in YEARS)
    dates = pd.Index([day for year in years for day in year], name="date")
    return pd.DataFrame(flows, index=dates, columns=gauges)


def demand_and_wind(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Three-hour steps. Demand peaks in winter, by day and on weekdays; wind in winter."""
    index = pd.MultiIndex.from_product([range(1, WEEKS + 1), range(1, STEPS + 1)])
    index.names = ["week", "step"]
    week, step = np.divmod(np.arange(len(index)), STEPS)
    winter = np.cos(2 * np.pi * (week - 3) / WEEKS)
    daytime = -np.cos(2 * np.pi * (step - 0.5) / 8)
    load = (1 + 0.25 * winter) * (1 + 0.15 * daytime) * np.where(step < 40, 1.03, 0.925)
    weather = persistent_normals(len(index), np.array([0.93]), np.eye(1), rng)[:, 0]
    wind = 1 / (1 + np.exp(0.8 - 0.4 * winter - 1.3 * weather))
    return (
        pd.DataFrame({area: mw * load for area, mw in MEAN_DEMAND_MW.items()}, index=index),
        pd.DataFrame({area: mw * wind for area, mw in WIND_CAPACITY_MW.items()}, index=index),
    )


def main() -> None:
    rng = np.random.default_rng(2018)
    history = inflow_history(NORWAY, rng)
    for study in ("producer", "rjukan", "hydrothermal"):
        used = pd.read_csv(FOLDER / study / "modules.csv")["inflow_series"].unique()
        history[used].to_csv(FOLDER / study / "synthetic_inflow.csv", float_format="%.3g")
    for name, table in zip(("demand", "wind"), demand_and_wind(rng), strict=True):
        table.to_csv(FOLDER / "hydrothermal" / f"synthetic_{name}.csv", float_format="%.0f")
    months = pd.RangeIndex(1, 13, name="month")
    summer = np.cos(2 * np.pi * (months - 2) / 12)
    demand = pd.DataFrame({"southeast": PARANA_DEMAND_MW * (1 + 0.05 * summer)}, index=months)
    for name, table in (("inflow", inflow_history(BRAZIL, rng)), ("demand", demand)):
        table.to_csv(FOLDER / "parana" / f"synthetic_{name}.csv", float_format="%.0f")
    inflow = inflow_history(LYSEBOTN, rng)
    inflow.to_csv(FOLDER / "lysebotn" / "synthetic_inflow.csv", float_format="%.3g")


if __name__ == "__main__":
    main()
