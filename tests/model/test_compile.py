"""From a stage model to arrays."""

import numpy as np
import pyomo.environ as pyo

from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import StageModel
from hydrosddp.model.machinery.steps import Steps


def test_terms_that_cancel_leave_no_entry_and_small_ones_stay():
    model = StageModel(Steps((1.0,), 1.0))
    block = model.block()
    x = block.x = pyo.Var(range(3), bounds=(0, 1))
    block.row = pyo.Constraint(expr=x[0] + 0.1 * x[1] + 0.2 * x[1] - 0.3 * x[1] + 1e-9 * x[2] <= 1)
    (program,) = Compiled(model, x[0], []).programs()
    assert program.matrix.toarray().tolist() == [[1, 0, 1e-9]]


def test_each_stage_gets_its_own_data_wherever_that_stands():
    model = StageModel(Steps((1.0,), 1.0), stages=(0, 1), nodes=(0, 0))
    block, datum = model.block(), model.varying(np.array([2.0, 4.0]))
    x = block.x = pyo.Var(range(2), bounds=(0, 1))
    row = datum * (x[0] - 3) + (x[0] + x[1]) / 4 - (x[1] + 8) / datum
    block.row = pyo.Constraint(expr=row <= 1)
    programs = list(Compiled(model, x[0], []).programs())
    assert [p.matrix.toarray().tolist() for p in programs] == [[[2.25, -0.25]], [[4.25, 0]]]
    assert [p.row_upper.tolist() for p in programs] == [[11], [15]]
