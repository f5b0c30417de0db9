"""A variable with soft limits that need no rows: it is split into pieces at each limit."""

import math
from collections.abc import Sequence
from itertools import pairwise

import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import Expression

Range = tuple[float, float]  # the least and the most


def split(
    pieces: pyo.VarList, bounds: Range, ranges: Sequence[Range], as_state: bool = False
) -> tuple[Expression, list[Expression]]:
    """A value within the bounds, and by how much it lies outside each range.

    The caller must price the latter, which makes the pieces fill in their order. Cuts take no
    constant, so a state has a fixed variable in its place.
    """
    bottom, top = bounds
    edges = sorted({*bounds, *(min(max(end, bottom), top) for ends in ranges for end in ends)})
    required = max((low for low, _ in ranges), default=bottom)
    value, outside = 0.0, [max(low - top, bottom - high, 0.0) for low, high in ranges]
    constant = bottom
    for start, end in pairwise(edges):
        piece = pieces.add()
        piece.bounds = (0, end - start if end < math.inf else None)
        # A required piece is counted by what it lacks, or its penalty would be a huge constant.
        if end <= required:
            constant, value, used = end, value - piece, end - start - piece
        else:
            value, used = value + piece, piece
        for number, (low, high) in enumerate(ranges):
            if end <= low:
                outside[number] += piece
            elif start >= high:
                outside[number] += used
    if as_state:
        (fixed := pieces.add()).bounds = (constant, constant)
        return fixed + value, outside
    return constant + value, outside
