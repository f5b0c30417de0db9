"""The order in which a chunk's points are solved."""

import numpy as np
import pytest

from hydrosddp.sddp.path import short_path


@pytest.mark.parametrize("count", [1, 2, 31, 32, 33, 100])
def test_points_on_a_line_are_visited_from_its_end_chunk_by_chunk(count):
    rng = np.random.default_rng(count)
    along = np.concatenate([np.r_[0, 1 + rng.permutation(count - 1)] for _ in range(2)])
    path = short_path(np.outer(along, [1.0, -3.0]), np.array([0, count]))
    assert along[path].tolist() == [*range(count)] * 2
    assert (path[:count] < count).all()


def test_every_point_is_visited_though_one_is_not_finite():
    points = np.r_[np.arange(5.0), np.nan][:, None]
    assert sorted(short_path(points, np.array([0]))) == [*range(6)]
