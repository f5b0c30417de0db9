"""A Pyomo model under construction, and the lists that its parts contribute to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from hydrosddp.arrays import Floats
from hydrosddp.model.machinery.steps import Steps

Expression = Any  # a number, or linear in Pyomo variables
Relation = Any
ByStep = dict[tuple[str, int], Expression]  # by the name of an area, a unit or a line, and step


class State(NamedTuple):
    """Something that one stage leaves to the next."""

    quantity: str
    owner: str
    lower: float
    upper: float
    start: float
    binary: bool = False

    @property
    def in_transit(self) -> bool:
        """Whether it only waits for a later stage, as water under way and committed power do."""
        return self.quantity.startswith(("under_way", "committed"))

    @property
    def is_store(self) -> bool:
        """Whether it is the content of a reservoir or of an EER."""
        return self.quantity in ("volume_mm3", "energy_gwh") and self.lower < self.upper

    @property
    def name(self) -> str:
        return f"{self.quantity}:{self.owner}"


class Marginal(NamedTuple):
    """`factor` times the objective's slope in a parameter, or in a constraint's bound."""

    of: Any
    factor: float
    less: Any = None  # another, whose slope is subtracted


class Truncation(NamedTuple):
    """A parameter that holds by how much a series lies below its truncation point."""

    parameter: Any
    inflow: Any
    least_m3s: float


class OptimalSlack(NamedTuple):
    """A parameter of free water, which is set to the least that `shortage` can be."""

    parameter: Any
    shortage: Any
    weight: float


class HeadCorrection(NamedTuple):
    """A parameter that holds by how much a plant's planes overstate its power in one step."""

    parameter: Any
    module: str
    operation: tuple[Expression, ...]  # discharge, mean volume and outflow


class Output(NamedTuple):
    table: str
    entity: tuple[str, ...]
    column: str


class StageModel:
    """One model serves all `stages` of the same structure; `varying` carries their data.

    A stage comes once for each of its price states, which `nodes` number.
    """

    def __init__(
        self, steps: Steps, stages: Sequence[int] = (0,), nodes: Sequence[int] = (0,)
    ) -> None:
        self.steps = steps
        self.stages, self.nodes = list(stages), list(nodes)
        self.pyomo = pyo.ConcreteModel()
        self.pyomo.parameters = pyo.VarList()
        self.pyomo.data = pyo.Param(pyo.Any, mutable=True)
        self.data: list[tuple[Any, Floats]] = []
        self.incoming: dict[State, Any] = {}
        self.outgoing: dict[State, Expression] = {}
        self.random: dict[str, Expression] = {}  # the inflow model's state, by name
        self.copy_rows: list[Any] = []  # constraints among the incoming states
        self.spelling: list[Any] = []  # integers that only spell an outgoing state in bits
        self.rounding: list[Any] = []  # integers that put an outgoing volume on its grid
        self.inflow_m3s: dict[str, Expression] = {}
        self.negative_inflow = "penalty"  # the strategy, or "optimal"
        self.truncations: list[Truncation] = []
        self.optimal_slacks: list[OptimalSlack] = []
        self.lean = False  # whether only the optimum matters, and not which one is found
        self.true_head = False  # whether planes are corrected
        self.head_corrections: list[HeadCorrection] = []
        self.switches: list[Any] = []  # parameters that are 0 or 1, whichever is better
        self.rule_slacks: list[Any] = []  # of discharge rules
        self.hydro_mw: dict[tuple[str, int], Expression] = defaultdict(float)  # by area and step
        self.pump_mw: dict[tuple[str, int], Expression] = defaultdict(float)
        self.unit_m3s: dict[tuple[str, int], Expression] = defaultdict(float)  # by module and step
        self.unit_mw: dict[tuple[str, int], Expression] = defaultdict(float)
        self.cascades: dict[str, Any] = {}  # by module, where the stage has single modules
        self.eer_mw: dict[str, Mapping[tuple[str, int], Expression]] = {}  # by area and step
        self.thermal_mw: ByStep = {}  # by unit
        self.line_mw: ByStep = defaultdict(float)  # as sent, by named line
        self.costs: dict[str, Expression] = defaultdict(float)
        self.tie_breaks: Expression = 0.0  # in the objective, but no real cost
        self.preferences: list[Expression] = []  # likewise, and no reason to waste water
        self.steering: Expression = 0.0  # likewise, but never where cuts are made
        self.spaces: list[list[Expression]] = []  # the coordinates of each pool of cuts
        self.outputs: dict[Output, Sequence[Expression | Marginal]] = {}
        self._blocks = 0

    def block(self) -> pyo.Block:
        """A namespace for one part's variables and constraints."""
        self._blocks += 1
        block = pyo.Block(concrete=True)
        self.pyomo.add_component(f"part_{self._blocks}", block)
        return block

    def parameter(self) -> Any:
        """A variable that the solver fixes at each point."""
        return self.pyomo.parameters.add()

    def state(self, state: State) -> Any:
        """Declare a state, and get its incoming value. The part then sets what is `outgoing`."""
        self.incoming[state] = self.parameter()
        self.outgoing[state] = 0.0
        return self.incoming[state]

    def varying(self, by_stage: Floats) -> Expression:
        """A number that may differ from stage to stage."""
        return self._datum(by_stage[self.stages])

    def varying_by_step(self, series: Mapping[str, Floats]) -> ByStep:
        """From the columns of a time table."""
        return {
            (name, step): self.varying(values[:, step - 1])
            for name, values in series.items()
            for step in self.steps.indices
        }

    def varying_with_price(self, by_stage_and_node: Sequence[Floats], step: int) -> Expression:
        places = zip(self.stages, self.nodes, strict=True)
        return self._datum(np.array([by_stage_and_node[t][n, step - 1] for t, n in places]))

    def _datum(self, values: Floats) -> Expression:
        if (values == values[0]).all():
            return float(values[0])
        self.pyomo.data[len(self.data)] = float(values[0])
        self.data.append((self.pyomo.data[len(self.data)], values))
        return self.data[-1][0]

    def report(self, table: str, *entity: str, **columns: Sequence[Expression | Marginal]) -> None:
        """Name results for the simulation: a value per step, or one for the whole stage."""
        for column, values in columns.items():
            self.outputs[Output(table, entity, column)] = values
