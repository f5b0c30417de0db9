"""Sets of small numbers, as bits in words of 64."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from hydrosddp.lp.batch.layout import compiled, signed

Words = NDArray[np.uint64]


@compiled
def set_bit(words: Words, number: int) -> None:
    words[np.uint32(number >> 6)] |= np.uint64(1) << np.uint64(number & 63)


@compiled
def lowest_bit(word: np.uint64) -> int:
    return signed(trailing_zeros(word))


@compiled
def without_lowest_bit(word: np.uint64) -> np.uint64:
    return word & (word - np.uint64(1))
