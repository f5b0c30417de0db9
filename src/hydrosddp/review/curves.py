"""Where a linear program gains by running a plant below its curve."""

import math
from collections.abc import Iterator

from hydrosddp.study.format.calendar import When
from hydrosddp.study.study import Study
from hydrosddp.watercourse.module import Module
from hydrosddp.watercourse.topology import Watercourse


def curves_not_followed(study: Study, river: Watercourse) -> Iterator[tuple[str, str]]:
    """A plant that must pass water at a negative price takes its worst segments first."""
    with_units = set(study.table("unit_curves")["module"])
    for module in river.modules.values():
        bent = len({segment.mw_per_m3s for segment in module.segments}) > 1 or module.planes
        stages = [
            stage + 1
            for stage, prices in enumerate(study.price_chain.prices.get(module.area, ()))
            if prices.min() < module.tariff_per_mwh
            and _must_run(study, module, study.calendar.when(stage))
        ]
        if bent and stages and module.name not in with_units:
            more = f" and {len(stages) - 1} more" if len(stages) > 1 else ""
            yield (
                module.name,
                f"the curve is not followed in stage {stages[0]}{more}, where a limit makes the "
                "plant run at a negative price, net of any tariff. It then gives less power than "
                "its curve says, and the profit is too high. The table units keeps a plant on "
                "its curve.",
            )


def _must_run(study: Study, module: Module, when: When) -> bool:
    ramped = study.calendar.most_steps > 1 and module.most("ramp_m3s", when) < math.inf
    return ramped or module.least("discharge_m3s", when) > 0
