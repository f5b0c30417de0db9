"""The settings of one run, as written in study.yaml."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from hydrosddp.study.schema import Quantity


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("input should be a number")
    return value


def _not_a_number(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError("input should be a date, such as 2018-01-01")
    return value


Whole = Annotated[int, BeforeValidator(_not_a_switch)]
Real = Annotated[float, BeforeValidator(_not_a_switch)]
StageKind = Literal["week", "month"]
OpeningMethod = Literal["matched", "sampled", "clustered"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Horizon(Section):
    start: Annotated[date, BeforeValidator(_not_a_number)]
    stage: StageKind = "week"
    stages: Whole = Field(ge=1, le=10_000)
    steps: Whole = Field(default=1, ge=1, le=744)
    stage_hours: Real | None = Field(default=None, gt=0)
    step_shares: tuple[Real, ...] | None = None
    discount_factor: Real = Field(default=1.0, gt=0, le=1)

    @field_validator("step_shares")
    @classmethod
    def _split_the_stage(cls, shares: Any, info: ValidationInfo) -> Any:
        steps = info.data.get("steps", 1)
        if shares is not None and (
            len(shares) != steps or min(shares) <= 0 or abs(sum(shares) - 1) > 1e-3
        ):
            raise ValueError(
                f"input should be {steps} shares above 0, one a step, that sum to 1, or null"
            )
        return shares

    @property
    def shares(self) -> tuple[float, ...]:
        """Of the stage, by step."""
        weights = self.step_shares or (1.0,) * self.steps
        return tuple(weight / sum(weights) for weight in weights)


class EndValue(Section):
    cuts: str | None = None
    run: str | None = None


class StaticCuts(Section):
    tolerance: Real = Field(default=2e-4, gt=0, lt=1)
    probes: Whole | None = Field(default=None, ge=1)


class DynamicCuts(Section):
    tolerance: Real = Field(default=1e-7, gt=0, lt=1)
    scenarios: Whole | None = Field(default=None, ge=1)


class Hydro(Section):
    representation: Literal["detailed", "eer", "hybrid"] = "detailed"
    detailed_stages: Whole = Field(default=12, ge=1)
    feasibility: Literal["none", "energy", "static", "dynamic", "embedded"] = "static"
    static_cuts: StaticCuts = StaticCuts()
    dynamic_cuts: DynamicCuts = DynamicCuts()
    ramp_share: Real | None = Field(default=None, gt=0, le=1)
    ignored_limits: tuple[Quantity, ...] = ()
    discharge_rule: Literal["ignore", "relaxed", "min_inflow", "mean_inflow"] = "min_inflow"

    def is_detailed(self, stage: int) -> bool:
        if self.representation == "hybrid":
            return stage < self.detailed_stages
        return self.representation == "detailed"


class NegativeInflow(Section):
    strategy: Literal["penalty", "truncation", "truncation_penalty"] = "penalty"
    optimal_forward: bool = False
    penalty_per_mm3: Real | None = Field(default=None, gt=0)

    @property
    def forward_strategy(self) -> str:
        return "optimal" if self.optimal_forward else self.strategy


class Inflow(Section):
    model: Literal["var1", "par", "outcomes"] = "var1"
    max_order: Whole = Field(default=6, ge=1, le=12)
    annual_term: bool = False
    start: Literal["mean", "history"] = "mean"
    openings: OpeningMethod = "matched"
    negative: NegativeInflow = NegativeInflow()


class Risk(Section):
    cvar_weight: Real = Field(default=0.0, ge=0, le=1)
    cvar_tail: Real = Field(default=1.0, gt=0, le=1)

    @property
    def averse(self) -> bool:
        return self.cvar_weight > 0 and self.cvar_tail < 1


class Stop(Section):
    seconds: Real | None = Field(default=None, gt=0)
    stall_iterations: Whole | None = Field(default=None, ge=1)
    stall_tolerance: Real = Field(default=1e-4, ge=0)
    statistical: bool = False
    gap: Real | None = Field(default=None, ge=0)


class Training(Section):
    iterations: Whole = Field(default=50, ge=1)
    forward: Whole = Field(default=20, ge=1)
    openings: Whole = Field(default=12, ge=1)
    seed: Whole = Field(default=1, ge=0)
    whole_tree: bool = False
    stop: Stop = Stop()


class Simulation(Section):
    scenarios: Whole = Field(default=1000, ge=0)
    step_scenarios: Whole = Field(default=20, ge=0)
    detailed: bool = False
    history: bool = False
    seed: Whole = Field(default=2, ge=0)


class Settings(Section):
    horizon: Horizon
    end_value: EndValue = EndValue()
    hydro: Hydro = Hydro()
    inflow: Inflow = Inflow()
    risk: Risk = Risk()
    training: Training = Training()
    simulation: Simulation = Simulation()
    solver: Literal["auto", "batch", "glpk", "highs"] = "auto"

    @property
    def has_eer_stages(self) -> bool:
        return not self.hydro.is_detailed(self.horizon.stages - 1)
