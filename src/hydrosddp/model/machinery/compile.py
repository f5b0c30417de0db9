"""Turns a Pyomo model into arrays, once, and fills in each stage's data."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import (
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
        items = list(items)
        self._varying = {k: item for k, item in enumerate(items) if type(item) not in NUMBERS}
        fixed = [0.0 if k in self._varying else item for k, item in enumerate(items)]
        self._fixed = np.array(fixed, dtype=float)

    def now(self) -> Floats:
        values = self._fixed.copy()
        values[list(self._varying)] = [pyo.value(item) for item in self._varying.values()]
        return values


class _Affine:
    """Expressions as `matrix @ x + constants`."""

    def __init__(self, rows: Iterable[tuple[list[int], Sequence, Expression]], width: int) -> None:
        rows = list(rows)
        self._shape = (len(rows), width)
        self._starts = np.cumsum([0, *(len(columns) for columns, _, _ in rows)])
        self._columns = np.array([k for columns, _, _ in rows for k in columns], dtype=np.int64)
        self._entries = _Vector(entry for _, entries, _ in rows for entry in entries)
        self.constants = _Vector(constant for _, _, constant in rows)

    def matrix(self) -> csr_array:
        parts = (self._entries.now(), self._columns.copy(), self._starts.copy())
        matrix = csr_array(parts, shape=self._shape)
        matrix.eliminate_zeros()
        return matrix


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
        for _ in self._each_stage():
            constants = self._bodies.constants.now()
            yield Program(
                matrix=_without_round_off(self._bodies.matrix()),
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
            )

    def readers(self, items: Iterable[Expression | Marginal]) -> Iterator[tuple[csr_array, Floats]]:
        """For each stage, the affine map from a solution's [values, duals, slopes] to `items`."""
        columns, rows = len(self._column), len(self._row)

        def terms(item: Expression | Marginal) -> tuple[list[int], Sequence, Expression]:
            if not isinstance(item, Marginal):
                return self._terms(item)
            keys = [id(item.of)] if item.less is None else [id(item.of), id(item.less)]
            positions = [self._row[k] if k in self._row else rows + self._column[k] for k in keys]
            return [columns + p for p in positions], [item.factor, -item.factor][: len(keys)], 0.0

        reader = _Affine(map(terms, items), columns + rows + self._parameters)
        for _ in self._each_stage():
            yield reader.matrix(), reader.constants.now()

    def _each_stage(self) -> Iterator[None]:
        for position in range(len(self.model.stages)):
            for parameter, values in self.model.data:
                parameter.value = float(values[position])
            yield

    def _affine(self, expressions: Iterable[Expression]) -> _Affine:
        return _Affine(map(self._terms, expressions), len(self._column))

    def _terms(self, expression: Expression) -> tuple[list[int], Sequence, Expression]:
        terms: dict[int, Expression] = {}
        constant = self._collect(expression, 1.0, terms)
        return list(terms), list(terms.values()), constant

    def _collect(self, node: Expression, factor: Expression, terms: dict) -> Expression:
        """Adds to `terms`, by column, and returns the constant.

        Pyomo's own walk is slower, so it gets only what is neither a sum nor a multiple.
        """
        kind = type(node)
        if kind in NUMBERS:
            return factor * node
        if (column := self._column.get(id(node))) is not None:
            terms[column] = terms[column] + factor if column in terms else factor
            return 0.0
        if kind in (LinearExpression, SumExpression):
            return sum([self._collect(term, factor, terms) for term in node.args])
        if kind is NegationExpression:
            return self._collect(node.args[0], -factor, terms)
        if kind in (MonomialTermExpression, ProductExpression):
            for number, other in (node.args, node.args[::-1]):
                if type(number) in NUMBERS or not is_potentially_variable(number):
                    return self._collect(other, factor * number, terms)
        if not is_potentially_variable(node):
            return factor * node
        form = generate_standard_repn(node, compute_values=False, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"not linear: {node}")
        for variable, entry in zip(form.linear_vars, form.linear_coefs, strict=True):
            self._collect(variable, factor * entry, terms)
        return factor * form.constant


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
