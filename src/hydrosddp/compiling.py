"""Numba's cache, made safe for upgrades and for installs that cannot be written to."""

import hashlib
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba


def cached_jit(
    sources: Iterable[Path] = (), variant: str = "", **options: Any
) -> Callable[[Callable], Callable]:
    """Like `numba.njit(cache=True)`, which notices a change in the function's own file alone.

    Numba names its cache files after the function, so the name gets a digest of all `sources`.
    Two processes that save different signatures under one name at once can mix them up, so each
    `variant` has a name of its own.
    """

    def decorate(function: Any) -> Callable:
        files = [Path(inspect.getfile(function)), *sorted(sources)]
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]
        named = FunctionType(function.__code__, function.__globals__, function.__name__)
        named.__qualname__ = f"{function.__qualname__}{variant}_{digest}"
        try:
            return numba.njit(cache=True, **options)(named)
        except RuntimeError:  # no folder for the cache can be written to
            return numba.njit(**options)(named)

    return decorate
