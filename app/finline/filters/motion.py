"""Motion in a plane (Veibäck et al. 2015, V). A state is x, y, vx, vy, and perhaps a turn rate.

Each model gives the next state and its Jacobian.
"""

import math
from collections.abc import Callable

import numpy as np

from finline.model.arrays import Floats

MotionModel = Callable[[Floats, float], tuple[Floats, Floats]]
ON_THE_LINE = 1e-4
"""Nearer than this share of an edge's length, Eqs. 18 and 20 are 0 / 0."""
FASTEST_TURN = 3.0


def constant_velocity(state: Floats, dt: float) -> tuple[Floats, Floats]:
    """Eq. 12."""
    return _turn(state, 0.0, dt)[:2]


def coordinated_turn(state: Floats, dt: float) -> tuple[Floats, Floats]:
    """Eq. 13."""
    moved, by_state, by_rate = _turn(state[:4], float(state[4]), dt)
    jacobian = np.eye(5)
    jacobian[:4, :4], jacobian[:4, 4] = by_state, by_rate
    return np.append(moved, state[4]), jacobian


class Constrained:
    """Eqs. 17 to 24: the walls turn the animal. The vertices go anticlockwise."""

    def __init__(self, vertices: Floats, avoidance: float, alignment: float) -> None:
        edges = np.roll(vertices, -1, axis=0) - vertices
        self._vertices, self._lengths = vertices, np.hypot(*edges.T)
        self._tangents = edges / self._lengths[:, None]
        self._normals = self._tangents[:, ::-1] * [-1, 1]
        self._avoidance, self._alignment = avoidance, alignment

    def __call__(self, state: Floats, dt: float) -> tuple[Floats, Floats]:
        rate, gradient = self.turn_rate(state)
        if abs(rate) > FASTEST_TURN:  # Eq. 18 has no bound at a wall.
            rate, gradient = math.copysign(FASTEST_TURN, rate), np.zeros(4)
        moved, by_state, by_rate = _turn(state, rate, dt)
        return moved, by_state + np.outer(by_rate, gradient)

    def turn_rate(self, state: Floats) -> tuple[float, Floats]:
        """Eqs. 17 and 21, and the gradient of Eq. 24d."""
        weights, slopes = self.weights(state[:2])
        direction = 1.0 if self._tangents @ state[2:] @ weights >= 0 else -1.0
        pull = self._avoidance + self._alignment * (self._normals @ state[2:])
        gradient = np.concatenate([pull @ slopes, self._alignment * weights @ self._normals])
        return direction * float(pull @ weights), direction * gradient

    def weights(self, place: Floats) -> tuple[Floats, Floats]:
        """Each edge's integral of 1 / distance^2 (Eq. 18), and its gradient (Eq. 20)."""
        offsets, m = place - self._vertices, self._lengths
        along, across = (
            (offsets * self._tangents).sum(axis=1),
            (offsets * self._normals).sum(axis=1),
        )
        across = np.copysign(np.maximum(np.abs(across), ON_THE_LINE * m), across)
        to_start, to_end = along**2 + across**2, (along - m) ** 2 + across**2
        weights = np.arctan2(m * across, to_start - m * along) / across
        by_along = 1 / to_start - 1 / to_end
        by_across = -(weights + along / to_start + (m - along) / to_end) / across
        return weights, by_along[:, None] * self._tangents + by_across[:, None] * self._normals


def _turn(state: Floats, rate: float, dt: float) -> tuple[Floats, Floats, Floats]:
    """Eq. 23, and its derivatives by the state (24b) and by the turn rate (24c, 25)."""
    angle, (vx, vy) = rate * dt, state[2:]
    sin, cos = math.sin(angle), math.cos(angle)
    if abs(angle) < 1e-4:
        ahead, aside, d_ahead, d_aside = dt, dt * angle / 2, -dt * dt * angle / 3, dt * dt / 2
    else:
        ahead, aside = sin / rate, (1 - cos) / rate
        d_ahead, d_aside = (dt * cos - ahead) / rate, (dt * sin - aside) / rate
    matrix = np.array(
        [[1, 0, ahead, -aside], [0, 1, aside, ahead], [0, 0, cos, -sin], [0, 0, sin, cos]]
    )
    by_rate = [
        vx * d_ahead - vy * d_aside,
        vx * d_aside + vy * d_ahead,
        -dt * (vx * sin + vy * cos),
        dt * (vx * cos - vy * sin),
    ]
    return matrix @ state, matrix, np.array(by_rate)
