"""From a stage model to arrays."""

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
