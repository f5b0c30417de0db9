"""Turns a Pyomo model into arrays, once, and fills in each stage's data."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    is_potentially_variable,
)
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Program
from hydrosddp.model.machinery.stage_model import Expression, Marginal, StageModel

NUMBERS = {int, float, np.float64}
ROUND_OFF = 1e-14  # of a row's largest entry


class Expansion(NamedTuple):
    """What a MIP solver should know of a state in bits."""

    spelling: Sequence[Any] = ()  # integers that only spell the outgoing state
    rounding: Sequence[Any] = ()  # integers that put it on its grid
    copy_rows: Sequence[Any] = ()  # constraints among the incoming states


class _Vector:
    """Numbers, of which only those that hold stage data are evaluated again."""

    def __init__(self, items: Iterable[Expression]) -> None:
        numbers, self._varying = list(items), {}
        if not {*map(type, numbers)} <= NUMBERS:
            self._varying = {k: item for k, item in enumerate(numbers) if type(item) not in NUMBERS}
        for position in self._varying:
            numbers[position] = 0.0
        self._fixed = np.array(numbers, dtype=float)

    @property
    def varies(self) -> bool:
        return bool(self._varying)

    def now(self) -> Floats:
        values = self._fixed.copy()
        if self._varying:
            values[list(self._varying)] = [pyo.value(item) for item in self._varying.values()]
        return values


class _Terms(NamedTuple):
    """Of some expressions, end to end. One may name a column several times."""

    columns: list[int]
    entries: list[Expression]


class _Affine:
    """Expressions as `matrix @ x + constants`."""

    def __init__(
        self, terms: _Terms, starts: list[int], constants: list[Expression], width: int
    ) -> None:
        self._shape, self._starts = (len(constants), width), np.array(starts)
        self._columns = np.array(terms.columns, dtype=np.int64)
        self._entries, self.constants = _Vector(terms.entries), _Vector(constants)

    def matrix(self) -> csr_array:
        parts = (self._entries.now(), self._columns.copy(), self._starts.copy())
        matrix = csr_array(parts, shape=self._shape)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def matrices(self, stages: Iterable[None]) -> Iterator[csr_array]:
        """Stages share one, unless an entry holds their data."""
        matrix = None
        for _ in stages:
            matrix = self.matrix() if matrix is None or self._entries.varies else matrix
            yield matrix


class Compiled:
    """The columns start with `parameters`, in their order."""

    def __init__(self, model: StageModel, objective: Expression, parameters: Sequence[Any]) -> None:
        self.model = model
        self._parameters = len(parameters)
        variables = {id(v): v for v in (*parameters, *model.pyomo.component_data_objects(pyo.Var))}
        self._column = {key: column for column, key in enumerate(variables)}
        self._lower = _bounds((v.lower for v in variables.values()), -math.inf)
        self._upper = _bounds((v.upper for v in variables.values()), math.inf)

        constraints = list(model.pyomo.component_data_objects(pyo.Constraint))
        self._row = {id(constraint): row for row, constraint in enumerate(constraints)}
        self._constraints, self.shape = constraints, (len(constraints), len(variables))
        self._integer = self.columns(v for v in variables.values() if v.is_integer())
        expanded = model.recorded(Expansion)
        self._spelling = self.columns(number for state in expanded for number in state.spelling)
        self._rounding = self.columns(number for state in expanded for number in state.rounding)
        self._copy_rows = np.array(
            [self._row[id(r)] for s in expanded for r in s.copy_rows], np.int64
        )
        relations = [constraint.to_bounded_expression() for constraint in constraints]
        self._row_lower = _bounds((lower for lower, _, _ in relations), -math.inf)
        self._row_upper = _bounds((upper for _, _, upper in relations), math.inf)
        self._bodies = self._affine(body for _, body, _ in relations)
        self._objective = self._affine([objective])
        self._tie_cost = (
            None if type(model.tie_cost) in NUMBERS else self.coefficients(model.tie_cost)
        )
        self._spaces = [self._affine(space) for space in model.spaces]

    @property
    def row_names(self) -> list[str]:
        return [constraint.getname(fully_qualified=False) for constraint in self._constraints]

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int64)

    def coefficients(self, expression: Expression) -> Floats:
        """By column, for an expression that is the same in all stages."""
        return self._affine([expression]).matrix().toarray()[0]

    def programs(self) -> Iterator[Program]:
        """One for each of the model's stages and nodes."""
        spaces = tuple(space.matrix() for space in self._spaces)
        for matrix in self._bodies.matrices(self._each_stage()):
            constants = self._bodies.constants.now()
            yield Program(
                matrix=_without_round_off(matrix),
                cost=self._objective.matrix().toarray()[0],
                lower=self._lower.now(),
                upper=self._upper.now(),
                row_lower=self._row_lower.now() - constants,
                row_upper=self._row_upper.now() - constants,
                parameters=self._parameters,
                spaces=spaces,
                offset=float(self._objective.constants.now()[0]),
                integer=self._integer,
                copy_rows=self._copy_rows,
                spelling=self._spelling,
                rounding=self._rounding,
                tie_cost=self._tie_cost,
            )

    def readers(self, items: Iterable[Expression | Marginal]) -> Iterator[tuple[csr_array, Floats]]:
        """For each stage, the affine map from a solution's [values, duals, slopes] to `items`."""
        reader = self._affine(items, len(self._row) + self._parameters)
        for matrix in reader.matrices(self._each_stage()):
            yield matrix, reader.constants.now()

    def _each_stage(self) -> Iterator[None]:
        for position in range(len(self.model.stages)):
            for parameter, values in self.model.data:
                parameter.value = float(values[position])
            yield

    def _affine(self, items: Iterable[Expression | Marginal], more_columns: int = 0) -> _Affine:
        terms, starts, constants = _Terms([], []), [0], []
        for item in items:
            constants.append(self._collect((item,), 1.0, terms))
            starts.append(len(terms.columns))
        return _Affine(terms, starts, constants, len(self._column) + more_columns)

    def _collect(
        self, nodes: Iterable[Expression], factor: Expression, terms: _Terms
    ) -> Expression:
        """Adds the terms of a sum, and returns its constant. Pyomo's own walk is far slower."""
        columns, entries = terms
        column_of, constant = self._column, 0.0
        for node in nodes:
            kind = type(node)
            if kind is MonomialTermExpression:
                number, variable = node.args
                columns.append(column_of[id(variable)])
                entries.append(factor * number)
            elif kind in NUMBERS:
                constant = constant + factor * node
            elif id(node) in column_of:
                columns.append(column_of[id(node)])
                entries.append(factor)
            elif kind is LinearExpression or kind is SumExpression:
                constant = constant + self._collect(node.args, factor, terms)
            elif kind is Marginal:
                self._collect_marginal(node, terms)
            else:
                number, parts = _as_multiple(node)
                constant = constant + self._collect(parts, factor * number, terms)
        return constant

    def _collect_marginal(self, marginal: Marginal, terms: _Terms) -> None:
        for of, sign in ((marginal.of, 1.0), (marginal.less, -1.0)):
            if of is not None:
                key = id(of)
                place = self._row[key] if key in self._row else len(self._row) + self._column[key]
                terms.columns.append(len(self._column) + place)
                terms.entries.append(sign * marginal.factor)


def _as_multiple(node: Expression) -> tuple[Expression, Sequence[Expression]]:
    """A factor without variables, and the simpler terms whose sum it multiplies."""
    if type(node) is NegationExpression:
        return -1.0, node.args
    if type(node) is ProductExpression:
        for number, other in (node.args, node.args[::-1]):
            if type(number) in NUMBERS or not is_potentially_variable(number):
                return number, (other,)
    if type(node) is DivisionExpression and type(node.args[1]) in NUMBERS:
        return 1.0 / node.args[1], node.args[:1]
    if not is_potentially_variable(node):
        return node, (1.0,)
    form = generate_standard_repn(node, compute_values=False, quadratic=False)
    if not form.is_linear():
        raise ValueError(f"not linear: {node}")
    pairs = zip(form.linear_coefs, form.linear_vars, strict=True)
    return 1.0, (form.constant, *map(MonomialTermExpression, pairs))


def _without_round_off(matrix: csr_array) -> csr_array:
    """Terms that cancel leave such entries, and scaling would blow them up into real ones."""
    sizes, rows = np.abs(matrix.data), np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, rows, sizes)
    matrix.data[sizes < ROUND_OFF * largest[rows]] = 0.0
    matrix.eliminate_zeros()
    return matrix


def _bounds(bounds: Iterable[Expression | None], absent: float) -> _Vector:
    return _Vector(absent if bound is None else bound for bound in bounds)
