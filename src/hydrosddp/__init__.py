"""Long-term hydropower scheduling by stochastic dual dynamic programming (SDDP).

The names below are the whole Python interface. The modules behind them are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydrosddp.errors import RunError, StudyError

if TYPE_CHECKING:
    from hydrosddp.api import (
        Policy,
        Study,
        figures,
        load_policy,
        load_study,
        make_study,
        simulate,
        train,
        write_report,
    )
    from hydrosddp.export.pypsa import pypsa_end_value

__all__ = [
    "Policy",
    "RunError",
    "Study",
    "StudyError",
    "figures",
    "load_policy",
    "load_study",
    "make_study",
    "pypsa_end_value",
    "simulate",
    "train",
    "write_report",
]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that a small job does not wait for the solvers."""
    if name not in __all__:
        raise AttributeError(f"module 'hydrosddp' has no attribute '{name}'")
    module = "hydrosddp.export.pypsa" if name == "pypsa_end_value" else "hydrosddp.api"
    return getattr(import_module(module), name)


def __dir__() -> list[str]:
    return __all__
