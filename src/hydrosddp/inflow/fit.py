"""Makes the inflow model that the settings ask for."""

from hydrosddp.inflow.fit_annual import fit_annual
from hydrosddp.inflow.fit_joint import fit_joint
from hydrosddp.inflow.fit_par import fit_par
from hydrosddp.inflow.fit_var1 import fit_var1
from hydrosddp.inflow.model import InflowModel
from hydrosddp.inflow.outcomes import Outcomes
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, Inflow, StageKind
from hydrosddp.study.study import Tables


def fit_inflow_model(tables: Tables, stage: StageKind, settings: Inflow) -> InflowModel:
    if settings.model == "outcomes":
        return Outcomes(tables["inflow_outcomes"])
    history, seasons = tables["inflow"], SEASONS_PER_YEAR[stage]
    if settings.model == "joint":
        return fit_joint(history, tables["price_history"], seasons)
    if settings.model == "par":
        proportional = settings.residuals == "proportional"
        par = fit_par(history, seasons, settings.max_order, settings.annual_term, proportional)
        return fit_annual(history, stage, par) if settings.match_annual else par
    return fit_annual(history, stage, None) if settings.match_annual else fit_var1(history, seasons)
