"""A producer with a seasonal lake and a pond below it, on synthetic inflow."""

import numpy as np
import pandas as pd
from histories import WEEKS, lasting_droughts
from studies import weekly_history, write_study

SETTINGS = {
    "horizon": {"start": "2024-01-01", "weeks": "from_start", "stages": 40},
    "training": {"iterations": 40, "forward": 12, "openings": 6},
    "simulation": {"scenarios": 0},
}
PRICES = 40 + 15 * np.cos(2 * np.pi * WEEKS / 52) + np.random.default_rng(0).normal(0, 4, 52)


def modules(percent=50):
    inflow = "inflow_series,mean_inflow_mm3,end_value_per_mm3"
    return f"""module,area,volume_max_mm3,filling_start_percent,discharge_to,{inflow}
               lake,grid,150,{percent},pond,river,200,35000
               pond,grid,4,50,sea,river,30,8000"""


def write_producer(folder, settings=None, **tables):
    usual = {
        "modules": modules(),
        "pq_curves": "module,discharge_m3s,power_mw\nlake,9,27\nlake,13,36\npond,18,16",
        "inflow": weekly_history({"river": lasting_droughts()}),
        "prices": pd.DataFrame({"week": WEEKS + 1, "grid": PRICES}),
    }
    return write_study(folder, SETTINGS | (settings or {}), usual | tables)
