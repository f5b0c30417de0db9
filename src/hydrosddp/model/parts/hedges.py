"""Forward sales, which are settled against the area's price and move no power."""

from hydrosddp.model.machinery.stage_model import Output, StageModel
from hydrosddp.model.part import RIVER_SHORTCUTS, Part
from hydrosddp.model.system import System


class Hedges(Part):
    tables = ("hedged_mw",)
    order = 95  # after the areas, which have the prices
    shortcuts = RIVER_SHORTCUTS
    costs = (("hedges", "Hedges"),)

    def add(self, model: StageModel, system: System) -> None:
        study = system.study
        sold_mw = model.varying_by_step(study.series("hedged_mw"))
        agreed_per_hour = model.varying_by_step(study.series("hedged_per_hour"))
        for (area, step), mw in sold_mw.items():
            if reported := model.outputs.get(Output("areas", (area,), "price_per_mwh")):
                price = reported[step - 1]
            else:
                price = model.varying_with_price(study.price_chain.prices[area], step)
            model.costs["hedges"] += model.steps.hours(step) * (
                mw * price - agreed_per_hour[area, step]
            )
