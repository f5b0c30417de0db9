"""What the simplex method asks of a basis, in either of its forms."""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from hydrosddp.lp.batch import revised, tableau
from hydrosddp.lp.batch.etas import Etas
from hydrosddp.lp.batch.layout import OPTIONS
from hydrosddp.lp.batch.tableau import Tableau

Basis = Tableau | Etas
FORMS = {Tableau: tableau, Etas: revised}


def _either(name: str) -> Callable[..., Any]:
    """The one that fits the first argument, chosen when the caller is compiled."""

    def chosen(*_: Any) -> Any:
        raise TypeError("only compiled code can call this")

    @overload(chosen, jit_options=OPTIONS | {"forceinline": True}, strict=False)
    def choose(basis: Any, *_: Any) -> Callable[..., Any]:
        return getattr(FORMS[basis.instance_class], name).py_func

    return chosen


# Take as basic the variables that have a row. False if they are no basis.
factorise = _either("factorise")
# Change a nonbasic variable. The basic ones have followed once `settle` has been called.
shift = _either("shift")
settle = _either("settle")
# The row whose violation is largest beside its length in the tableau, or NONE.
leaving_row = _either("leaving_row")
# Put the blocks of a row of the tableau that are not zero in `listed` and `entry`, and return
# their number. The row's own variable has the entry -1.
list_row = _either("list_row")
# Change a nonbasic variable, and give it a row's place. False if the basis is lost.
exchange = _either("exchange")
# Make a slot that has just been filled basic.
take_cut = _either("take_cut")
# Drop slack cuts if that is due. False if the basis is lost.
make_room = _either("make_room")
