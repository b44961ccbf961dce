"""Polygons: the basin's outline and the detection region."""

import numpy as np
from numpy.typing import ArrayLike

from finline.model.arrays import Bools, Floats


def anticlockwise(vertices: Floats) -> Floats:
    """Also without repeated vertices, such as a last one that closes the outline."""
    vertices = vertices[(vertices != np.roll(vertices, 1, axis=0)).any(axis=1)]
    (x, y), (next_x, next_y) = vertices.T, np.roll(vertices, -1, axis=0).T
    return np.asarray(vertices if (x * next_y - next_x * y).sum() >= 0 else vertices[::-1])


def contains(vertices: Floats, points: ArrayLike) -> Bools:
    """For points of shape (..., 2), by counting the edges that a ray crosses."""
    x, y = (np.asarray(points, float)[..., axis, None] for axis in (0, 1))
    (x0, y0), (x1, y1) = vertices.T, np.roll(vertices, -1, axis=0).T
    straddles = (y0 > y) != (y1 > y)
    crossing_x = x0 + (y - y0) * (x1 - x0) / np.where(y1 == y0, 1, y1 - y0)
    return np.asarray((straddles & (x < crossing_x)).sum(axis=-1) % 2 == 1)


def subdivided(vertices: Floats, cuts: int = 16) -> Floats:
    """The closed outline with points along each edge, for a mapping that bends straight lines."""
    edges = np.roll(vertices, -1, axis=0) - vertices
    along = vertices[:, None] + edges[:, None] * (np.arange(cuts) / cuts)[:, None]
    return np.concatenate([along.reshape(-1, 2), vertices[:1]])
