"""Inflow that changes within a stage."""

from hydrosddp.model.machinery.stage_model import StageModel
from hydrosddp.model.part import RIVER_SHORTCUTS, Part
from hydrosddp.model.system import System


class InflowProfile(Part):
    tables, order, shortcuts = ("inflow_profile",), 10, RIVER_SHORTCUTS  # before the rivers

    def add(self, model: StageModel, system: System) -> None:
        """Each stage keeps its mean."""
        shares, factors = system.study.calendar.shares, {}
        for module, shape in system.study.series("inflow_profile").items():
            mean = (shape * shares).sum(axis=1, keepdims=True)
            factors[module] = (shape + (mean == 0)) / (mean + (mean == 0))
        model.named["inflow_factor"] = model.varying_by_step(factors)
