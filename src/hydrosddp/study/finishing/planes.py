"""Fits the linear bounds on power that stand for a plant's head in training.

Power is discharge times head, which is not concave. The planes are its concave envelope, scaled
down by least squares.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull

from hydrosddp.arrays import Floats
from hydrosddp.study.finishing.unit_tables import concave_hull
from hydrosddp.study.head import HEAD_SCALES, Head, read_heads
from hydrosddp.study.study import table_or_empty

GRID_POINTS = 9  # along discharge, and along volume
MOST_PLANES = 8
NEAR_ENOUGH = 2e-3  # of the capacity, to the envelope


def fitted_planes(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """A plant with a head gets the curve of its full lake, and planes for the lower levels."""
    modules, curves = tables["modules"].set_index("module"), table_or_empty(tables, "pq_curves")
    with_head = curves["module"].isin(modules.index[modules[HEAD_SCALES].notna().any(axis=1)])
    if not with_head.any():
        return {}
    fitted = {"nominal_curves": curves[with_head]}
    points, planes = [], []
    for name, head in read_heads({**tables, **fitted}).items():
        least_mm3, most_mm3 = modules.loc[name, ["volume_min_mm3", "volume_max_mm3"]]
        discharge_m3s = _discharges_m3s(head)
        top_mw = np.maximum.accumulate(head.power_mw(discharge_m3s, most_mm3, discharge_m3s))
        points += [(name, *point) for point in _corners(np.c_[discharge_m3s, top_mw])]
        if head.head_m(most_mm3, 0) > head.head_m(least_mm3, 0):
            planes += [(name, *plane) for plane in _planes(head, least_mm3, most_mm3)]
    for name, given, rows in (
        ("pq_curves", curves[~with_head], points),
        ("production_planes", table_or_empty(tables, "production_planes"), planes),
    ):
        if rows:
            fitted[name] = pd.DataFrame([*given.to_numpy().tolist(), *rows], columns=given.columns)
    return fitted


def _discharges_m3s(head: Head) -> Floats:
    even_m3s = np.linspace(0, head.curve[-1, 0], GRID_POINTS)
    return np.union1d(head.curve[:, 0], even_m3s)


def _corners(points: Floats) -> Floats:
    """Of the concave hull, without those that only round-off makes."""
    hull = concave_hull(points)
    widths_m3s, gains_mw = np.diff(hull, axis=0, prepend=0).T
    slopes = gains_mw / widths_m3s
    return hull[np.r_[np.diff(slopes) < -1e-9 * slopes[0], True]]


def _planes(head: Head, least_mm3: float, most_mm3: float) -> Floats:
    """Rows of [MW, MW per Mm³, MW per m³/s]."""
    grid = np.meshgrid(np.linspace(least_mm3, most_mm3, GRID_POINTS), _discharges_m3s(head))
    volume_mm3, discharge_m3s = (axis.ravel() for axis in grid)
    true_mw = head.power_mw(discharge_m3s, volume_mm3, discharge_m3s)
    points = np.c_[np.ones(len(true_mw)), volume_mm3, discharge_m3s]
    planes = _fewest(_envelope(np.c_[volume_mm3, discharge_m3s, true_mw]), points)
    envelope_mw = (points @ planes.T).min(axis=1)
    planes *= envelope_mw @ true_mw / (envelope_mw @ envelope_mw)
    # Round-off must not ask for negative power at a standstill.
    idle_mw = planes[:, :1] + planes[:, 1:2] * [least_mm3, most_mm3]
    planes[:, 0] -= idle_mw.min(axis=1).clip(max=0)
    return planes


def _envelope(points: Floats) -> Floats:
    """The planes of the upper hull of points of (volume, discharge, power)."""
    lowest, span = points.min(axis=0), np.ptp(points, axis=0)
    below = [0.5, 0.5, -1]  # gives the hull a body, also where all the points lie in one plane
    facets = ConvexHull(np.vstack([(points - lowest) / span, below])).equations.round(12)
    facets = np.unique(facets[facets[:, 2] > 1e-6], axis=0)
    intercepts, slopes = -facets[:, 3] / facets[:, 2], -facets[:, :2] / facets[:, 2:3]
    slopes = slopes * span[2] / span[:2]
    return np.c_[lowest[2] + span[2] * intercepts - slopes @ lowest[:2], slopes] + 0.0


def _fewest(planes: Floats, points: Floats) -> Floats:
    """Each next one is that which holds where those so far lie furthest above the envelope."""
    heights_mw = points @ planes.T
    envelope_mw, kept = heights_mw.min(axis=1), [int(heights_mw.mean(axis=0).argmin())]
    while len(kept) < MOST_PLANES:
        excess_mw = heights_mw[:, kept].min(axis=1) - envelope_mw
        if excess_mw.max() <= NEAR_ENOUGH * envelope_mw.max():
            break
        kept.append(int(heights_mw[excess_mw.argmax()].argmin()))
    return planes[kept]
