"""The settings of one run, as written in study.yaml. Their docstrings make docs/settings.md."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from hydrosddp.study.format.inflow_kinds import INFLOW_KINDS, InflowKind
from hydrosddp.study.format.schema import Quantity


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("input should be a number")
    return value


def _not_a_number(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError("input should be a date, such as 2018-01-01")
    return value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


SEASONS_PER_YEAR: dict[str, int] = {"week": 52, "month": 12}
MAX_STEPS = 1_000_000
Whole = Annotated[int, BeforeValidator(_not_a_switch)]
Real = Annotated[float, BeforeValidator(_not_a_switch)]
StageKind = Literal["week", "month"]
OpeningMethod = Literal["matched", "sampled", "clustered", "fast_forward"]
CutFamily = Literal["benders", "strengthened", "lagrangian", "optimality"]
StateKind = Literal["continuous", "cells", "binary"]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
    )


class Horizon(Section):
    start: Annotated[date, BeforeValidator(_not_a_number)]
    """The first day."""
    stage: StageKind = "week"
    """The length of a stage."""
    weeks: Literal["year", "from_start"] = "year"
    """Whether [weeks](time.md#stages) are counted from each 1 January, or from `start`."""
    stages: Whole = Field(ge=1, le=10_000)
    """How many stages there are."""
    steps: Whole = Field(default=1, ge=1, le=744)
    """How many steps a stage has, unless the table `stages` gives it another number."""
    blocks: Literal["chronological", "parallel", "sorted"] = "chronological"
    """Whether the steps follow each other, or are [load blocks](time.md#steps) with no order.
    `sorted` makes the blocks from each stage's hours, dearest first."""
    stage_hours: Real | None = Field(default=None, gt=0)
    """The hours that every stage counts. By default a week has 168, and a month its own."""
    step_shares: tuple[Real, ...] | None = None
    """Each step's share of the stage. By default the steps are equally long."""
    discount_factor: Real = Field(default=1.0, gt=0, le=1)
    """What money a stage later is worth. For 5% a year in weeks, it is 0.99906."""
    cycle_stages: Whole | None = Field(default=None, ge=1)
    """The last so many stages [repeat for ever](end-values.md#an-endless-cycle)."""

    @field_validator("start")
    @classmethod
    def _within_the_calendar(cls, start: date) -> date:
        if not 1800 <= start.year <= 2200:
            raise ValueError("input should be in the years 1800 to 2200")
        return start

    @field_validator("steps")
    @classmethod
    def _not_too_many(cls, steps: int, info: ValidationInfo) -> int:
        if steps * info.data.get("stages", 1) > MAX_STEPS:
            raise ValueError(f"input should make at most {MAX_STEPS:,} steps in the horizon")
        return steps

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
    def parallel(self) -> bool:
        return self.blocks != "chronological"

    @property
    def shares(self) -> tuple[float, ...]:
        """Of the stage, by step."""
        weights = self.step_shares or (1.0,) * self.steps
        return tuple(weight / sum(weights) for weight in weights)


class EndValue(Section):
    cuts: str | None = None
    """Value the water left by this `cuts.parquet` of another study, from the study file."""
    run: str | None = None
    """Value the water left by the policy of this longer run of the study."""
    repeat_year: bool = False
    """[Derive end values](end-values.md) by repeating the last year until they settle."""
    like_run: str | None = None
    """Derive the end values with this run's settings, so that runs can be compared."""
    tolerance: Real = Field(default=0.01, gt=0)
    """End values have settled when a repetition changes them by less than this share."""
    years: Whole = Field(default=10, ge=1)
    """The most repetitions of the last year."""
    iterations: Whole = Field(default=8, ge=1)
    """The iterations of training in each repetition."""
    price_state: str | None = None
    """The price state whose cuts are taken, if the other policy has several."""
    reference_gwh: Real = Field(default=0.0, ge=0)
    """The stored energy at which the table `end_value_curve` counts 0. Less is then a cost."""


class StaticCuts(Section):
    tolerance: Real = Field(default=2e-4, gt=0, lt=1)
    """The least shortfall that gives a cut, as a share of a stage at full power."""
    probes: Whole | None = Field(default=None, ge=1)
    """The most schedules that are checked for each set of cuts. By default it follows the size."""


class DynamicCuts(Section):
    tolerance: Real = Field(default=1e-7, gt=0, lt=1)
    """The least shortfall that gives a cut, as a share of a stage at full power."""
    scenarios: Whole | None = Field(default=None, ge=1)
    """The least number of forward scenarios that are checked. By default it follows the size."""


class Hydro(Section):
    representation: Literal["detailed", "eer", "hybrid"] = "detailed"
    """`detailed` tracks every reservoir. `eer` sums each river into one store of energy, which is
    faster and less exact. `hybrid` starts detailed and then switches."""
    detailed_stages: Whole = Field(default=12, ge=1)
    """How many stages a hybrid horizon has with single reservoirs."""
    feasibility: Literal["none", "energy", "newave", "static", "dynamic", "embedded"] = "static"
    """How an EER is [kept to what its river can do](feasibility-cuts.md)."""
    merge_steps: bool | None = None
    """Whether EERs train mostly on [merged steps](feasibility-cuts.md#merged-steps). By default
    they do with `static`, `dynamic` and `embedded`."""
    static_cuts: StaticCuts = StaticCuts()
    dynamic_cuts: DynamicCuts = DynamicCuts()
    head: Literal["varying", "fixed"] = "varying"
    """With `fixed`, a plant that has a [head](head.md) follows its curve at any level."""
    ramp_share: Real | None = Field(default=None, gt=0, le=1)
    """Gives every plant a ramp limit of this share of its largest discharge."""
    ignored_limits: Annotated[tuple[Quantity, ...], BeforeValidator(_listed)] = ()
    """Quantities whose rows in `limits` are left out."""
    discharge_rule: Literal["ignore", "relaxed", "min_inflow", "mean_inflow", "exact"] = (
        "min_inflow"
    )
    """How training treats [discharge rules](discharge-rules.md). Simulations always keep them."""
    auxiliary_penalty_per_mwh: Real | None = Field(default=None, ge=0)
    """What training pays in each stage for water that a lake lacks of its
    [auxiliary bound](discharge-rules.md#the-auxiliary-volume-bound)."""
    storage_preference_per_mwh: Real = Field(default=0.0, ge=0)
    """Decisions [favour stored water](convergence.md#many-reservoirs) by up to this amount."""
    spill_only_when_full: bool = False
    """A reservoir spills only in steps that it ends full. Stages become MIPs."""

    @property
    def only_balances_energy(self) -> bool:
        """Whether an EER knows nothing of its river's single lakes."""
        return self.feasibility in ("none", "energy", "newave")

    @property
    def has_fictitious_plants(self) -> bool:
        return (self.representation, self.feasibility) == ("eer", "newave")

    def is_detailed(self, stage: int) -> bool:
        if self.representation == "hybrid":
            return stage < self.detailed_stages
        return self.representation == "detailed"


class NegativeInflow(Section):
    strategy: Literal["penalty", "truncation", "truncation_penalty"] = "penalty"
    """How [water is invented](negative-inflows.md) where inflow is negative."""
    optimal_forward: bool = False
    """The forward pass and the simulation get the least water that they need, for free."""
    penalty_per_mm3: Real | None = Field(default=None, gt=0)
    """The price of invented water. By default it is more than the water can earn."""

    @property
    def forward_strategy(self) -> str:
        return "optimal" if self.optimal_forward else self.strategy


class Inflow(Section):
    model: Literal["var1", "par", "regional", "joint", "outcomes"] = "var1"
    """The [model](inflow.md) that is fitted to the history. `outcomes` reads `inflow_outcomes`."""
    by_module: bool = False
    """Each column of `module_inflow` is a series of its own, and no share of another."""
    max_order: Whole = Field(default=6, ge=1, le=12)
    """The most stages that `par` looks back."""
    annual_term: bool = False
    """`par` also looks at the mean inflow of the last year, as PAR(p)-A does."""
    residuals: Literal["added", "proportional"] = "added"
    """Whether `par`'s random part has a fixed size, or [follows the inflow](inflow.md#parp)."""
    match_annual: bool = False
    """The fitted model also keeps the history's [dry and wet years](inflow.md#dry-years)."""
    start: Literal["mean", "history"] = "mean"
    """Whether the horizon starts after mean inflow, or after the history's last weeks."""
    openings: OpeningMethod = "matched"
    """How training's [openings](inflow.md#openings) are chosen."""
    with_uncertain: Annotated[tuple[Literal["demand", "wind"], ...], BeforeValidator(_listed)] = ()
    """What is [uncertain together with inflow](wind-and-demand.md): `demand`, `wind` or both."""
    negative: NegativeInflow = NegativeInflow()

    @property
    def kind(self) -> InflowKind:
        return INFLOW_KINDS[self.model]

    @property
    def of_the_fit(self) -> dict[str, Any]:
        """The settings that the fitted model depends on."""
        return self.model_dump(
            include={"model", "max_order", "annual_term", "residuals", "match_annual"}
        )

    @property
    def uncertain_tables(self) -> dict[str, str]:
        """By `demand` or `wind`: the table that tells how it varies."""
        source = "history" if self.kind.fitted else "outcomes"
        return {kind: f"{kind}_{source}" for kind in sorted(self.with_uncertain)}


class Prices(Section):
    states: Whole = Field(default=5, ge=1, le=100)
    """The most [price states](prices.md) that a stage's `price_scenarios` are grouped into."""
    weather_years: bool = True
    """Scenarios that are named by years [go with those years' inflow](prices.md#weather-years)."""
    deviation: Literal["random", "expected", "ignored"] = "random"
    """How the price deviates from `prices`, under the [joint model](sddip.md#prices-as-states)."""


class Risk(Section):
    cvar_weight: Real = Field(default=0.0, ge=0, le=1)
    """The weight of the worst outcomes in every stage. The mean of all outcomes gets the rest."""
    cvar_tail: Real = Field(default=1.0, gt=0, le=1)
    """The share of the outcomes that count as the worst."""

    @property
    def averse(self) -> bool:
        return self.cvar_weight > 0 and self.cvar_tail < 1


class Sddip(Section):
    states: StateKind | None = None
    """How volumes are written where stages are MIPs. [By default](sddip.md#defaults), by size."""
    bits: Whole = Field(default=5, ge=1, le=20)
    """The bits that each such volume is written in, and a price's deviation too."""
    precision_mm3: Real | None = Field(default=None, gt=0)
    """The grid's step for such volumes, in place of `bits`."""
    cuts: Annotated[tuple[CutFamily, ...] | None, BeforeValidator(_listed)] = None
    """The kinds of cuts that are made from MIPs. By default they follow `states`."""
    benders_iterations: Whole | None = Field(default=None, ge=1)
    """The most iterations before training turns to MIPs. By default half of them, up to 20."""
    mip_gap: Real = Field(default=1e-7, ge=0, lt=1)
    """The relative gap at which a MIP counts as solved. Cuts use its proven bound."""


class Stop(Section):
    seconds: Real | None = Field(default=None, gt=0)
    """Stop after the iteration that passes this time."""
    stall_iterations: Whole | None = Field(default=None, ge=1)
    """Stop when the bound gains less than `stall_tolerance` in so many iterations."""
    stall_tolerance: Real = Field(default=1e-4, ge=0)
    """The gain that counts as stalled, as a share of the bound."""
    statistical: bool = False
    """Stop when the bound lies in the forward pass's 95% interval. Risk-neutral runs only."""
    gap: Real | None = Field(default=None, ge=0)
    """Stop when the [measured gap](convergence.md#the-gap) is under this share of the bound."""
    gap_scenarios: Whole = Field(default=100, ge=2, le=100_000)
    """How many scenarios measure the gap."""


class Training(Section):
    iterations: Whole = Field(default=50, ge=1, le=1_000_000)
    """[How many iterations](convergence.md) are made, unless a stopping rule ends them sooner."""
    forward: Whole = Field(default=20, ge=1, le=100_000)
    """How many scenarios a forward pass has. Each gives a cut in every stage."""
    openings: Whole = Field(default=12, ge=1, le=1000)
    """How many inflows the backward pass tries in each stage. `outcomes` uses all that it has."""
    seed: Whole = Field(default=1, ge=0)
    """The seed of training's random draws."""
    whole_tree: bool = False
    """Every forward pass has all possible scenarios. There may be at most 10,000."""
    max_cuts: Whole | None = Field(default=None, ge=1)
    """The [most cuts](convergence.md#memory) that a stage keeps. By default there is no cap."""
    cycles: Whole | None = Field(default=None, ge=1, le=10_000)
    """How often a forward pass goes through an endless cycle. By default the discount decides."""
    explore_share: Real = Field(default=0.5, ge=0, le=100)
    """Work for [water values at every filling](water-values.md), as a share of training's."""
    start_from: str | None = None
    """The folder of an [earlier run](water-values.md#last-weeks-work), from the study file."""
    stop: Stop = Stop()


class Simulation(Section):
    scenarios: Whole = Field(default=1000, ge=0, le=10_000_000)
    """How many sampled scenarios are simulated. With 0 there is no such simulation."""
    step_scenarios: Whole = Field(default=20, ge=0)
    """How many of the scenarios are also stored step by step."""
    in_sample: bool = False
    """Draw the scenarios from training's openings, so that the gap is that of the cuts alone."""
    detailed: bool = False
    """Also run an EER policy on the true reservoirs."""
    spreading: Literal["risk", "ties"] = "risk"
    """How an EER policy [chooses between lakes](feasibility-cuts.md#what-a-policy-really-costs)."""
    history: bool = False
    """Also simulate every year of the history."""
    perfect_foresight: bool = False
    """Also solve each scenario as if [known from the start](backtest.md#the-ceiling)."""
    like_run: str | None = None
    """Simulate with this run's tables and negative inflow, so that all policies are tried alike."""
    seed: Whole = Field(default=2, ge=0)
    """Runs with the same seed and inflow model meet the same scenarios."""


class Settings(Section):
    horizon: Horizon
    end_value: EndValue = EndValue()
    hydro: Hydro = Hydro()
    inflow: Inflow = Inflow()
    prices: Prices = Prices()
    risk: Risk = Risk()
    sddip: Sddip = Sddip()
    training: Training = Training()
    simulation: Simulation = Simulation()
    solver: Literal["auto", "batch", "glpk", "highs"] = "auto"
    """The [solver](performance.md#solvers) of the LPs, and of the MIPs if it can solve them."""

    @property
    def has_eer_stages(self) -> bool:
        return not self.hydro.is_detailed(self.horizon.stages - 1)

    @property
    def has_feasibility_cuts(self) -> bool:
        return self.has_eer_stages and self.hydro.feasibility in ("static", "dynamic")

    @property
    def mean_meets_bound(self) -> bool:
        """Not under risk aversion, nor in an endless cycle, which ends with its own estimate."""
        return not (self.risk.averse or self.horizon.cycle_stages)

    def stage_like(self, stage: int) -> int:
        """The stage itself, from 0; or past the horizon, the one that comes again there."""
        horizon, year = self.horizon, SEASONS_PER_YEAR[self.horizon.stage]
        cycle = horizon.cycle_stages or (year if self.end_value.repeat_year else 1)
        first = max(horizon.stages - cycle, 0)
        return stage if stage < first else first + (stage - first) % (horizon.stages - first)
