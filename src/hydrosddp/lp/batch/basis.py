"""What the simplex method asks of a basis, which is a `Tableau` or a set of `Etas`."""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from hydrosddp.lp.batch import revised, tableau
from hydrosddp.lp.batch.etas import Etas
from hydrosddp.lp.batch.layout import OPTIONS
from hydrosddp.lp.batch.tableau import Tableau

Basis = Tableau | Etas


def _either(dense: Callable[..., Any], sparse: Callable[..., Any]) -> Callable[..., Any]:
    """The one that fits the first argument, chosen when the caller is compiled."""

    def chosen(*_: Any) -> Any:
        raise TypeError("only compiled code can call this")

    @overload(chosen, jit_options=OPTIONS | {"forceinline": True}, strict=False)
    def choose(basis: Any, *_: Any) -> Callable[..., Any]:
        return (dense if basis.instance_class is Tableau else sparse).py_func  # type: ignore[attr-defined]

    return chosen


# Take as basic the variables that have a row. False if they are no basis.
factorise = _either(tableau.factorise, revised.factorise)
# Change a nonbasic variable. The basic ones have followed once `settle` has been called.
shift = _either(tableau.shift, revised.shift)
settle = _either(tableau.settle, revised.settle)
# The squared length of a row of the tableau, or an estimate.
row_weight = _either(tableau.row_weight, revised.row_weight)
# Put the nonzeros of a row of the tableau in `listed` and `entry`, and return their number.
list_row = _either(tableau.list_row, revised.list_row)
# Change a nonbasic variable, and give it a row's place. False if the basis is lost.
exchange = _either(tableau.exchange, revised.exchange)
# Make a slot that has just been filled basic.
take_cut = _either(tableau.take_cut, revised.take_cut)
# Drop slack cuts if that is due. False if the basis is lost.
make_room = _either(tableau.make_room, revised.make_room)
