"""A Pyomo model under construction, and the lists that its parts contribute to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyomo.environ as pyo

from hydrosddp.arrays import Floats
from hydrosddp.model.machinery.steps import Steps
from hydrosddp.model.states import State

Expression = Any  # a number, or linear in Pyomo variables
Relation = Any
Record = TypeVar("Record")
ByStep = dict[tuple[str, int], Expression]  # by the name of an area, a unit or a line, and step


class Treatment(NamedTuple):
    """What differs between the passes of training and a simulation."""

    discharge_rule: str = "ignore"  # the setting, or "switched" for a parameter per rule
    negative_inflow: str = "penalty"  # the strategy, or "optimal"
    disaggregated: bool = False  # every stage is detailed, whatever the policy values
    operated: bool = False  # planes have parameters that correct them, and all flows are true
    lean: bool = False  # no rows for limits that can do without, and no steering unless operated
    costs_only: bool = False  # the objective has nothing that only guides decisions
    recorded: Sequence[str] = ()  # modules whose own inflow is given, after the inflow state


AS_IT_IS = Treatment()


class Marginal(NamedTuple):
    """`factor` times the objective's slope in a parameter, or in a constraint's bound."""

    of: Any
    factor: float
    less: Any = None  # another, whose slope is subtracted


class Loss(NamedTuple):
    """Mean MW that a part loses. Ties are decided against it."""

    mw: Expression
    dumped: bool = False  # it serves nothing, and is not the price of moving or storing power


class Output(NamedTuple):
    table: str
    entity: tuple[str, ...]
    column: str


class StageModel:
    """One model serves all `stages` of the same structure; `varying` carries their data.

    A stage comes once for each of its price states, which `nodes` number.
    """

    def __init__(
        self,
        steps: Steps,
        stages: Sequence[int] = (0,),
        nodes: Sequence[int] = (0,),
        treatment: Treatment = AS_IT_IS,
    ) -> None:
        self.steps, self.treatment = steps, treatment
        self.stages, self.nodes = list(stages), list(nodes)
        self.pyomo = pyo.ConcreteModel()
        self.pyomo.parameters = pyo.VarList()
        self.pyomo.data = pyo.Param(pyo.Any, mutable=True)
        self.data: list[tuple[Any, Floats]] = []
        self.incoming: dict[State, Any] = {}
        self.outgoing: dict[State, Expression] = {}
        self.random: dict[str, Expression] = {}  # the inflow model's state, by name
        self.inflow_m3s: dict[str, Expression] = {}
        # The terms of the areas' balances, by their columns in the results.
        self.power_mw: dict[str, ByStep] = defaultdict(lambda: defaultdict(float))
        # By quantity: what other parts, and the user's constraints, can name.
        self.named: dict[str, ByStep] = defaultdict(lambda: defaultdict(float))
        self.costs: dict[str, Expression] = defaultdict(float)
        self.tie_breaks: Expression = 0.0  # in the objective, but no real cost
        self.preferences: list[Expression] = []  # likewise, and no reason to waste water
        self.steering: Expression = 0.0  # likewise, but never where cuts are made
        self.tie_cost: Expression = 0.0  # not in the objective: which optimum is quickest to find
        self.spaces: list[list[Expression]] = []  # the coordinates of each pool of cuts
        self.outputs: dict[Output, Sequence[Expression | Marginal]] = {}
        self._records: dict[type, list[Any]] = defaultdict(list)
        self._blocks = 0

    def record(self, item: Record) -> Record:
        """Keep something that a part has built, for whatever asks for its type."""
        self._records[type(item)].append(item)
        return item

    def recorded(self, kind: type[Record]) -> list[Record]:
        return self._records[kind]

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

    def add_to_report(self, table: str, *entity: str, **columns: Expression) -> None:
        """For results of the whole stage that have several sources."""
        for column, value in columns.items():
            (before,) = self.outputs.get(Output(table, entity, column), [0.0])
            self.report(table, *entity, **{column: [before + value]})
