"""The exact Daum-Huang flow, as a proposal with importance weights (Li and Coates 2017)."""

import numpy as np

from finline.filters.gaussians import Measure, normal_density, outer, times
from finline.model.arrays import Floats

STAGES = (0.0, 0.01, 0.1, 0.4, 1.0)
"""The pseudo-times at which the sensor is linearised again."""


def flow(
    means: Floats, covariances: Floats, measure: Measure, z: Floats, variance: float
) -> tuple[Floats, Floats]:
    """The map x -> matrix x + shift that carries each prior's particles to its posterior.

    For a scalar measurement the flow moves only along P H', and with H fixed its equation has a
    closed solution, so each stage is exact however sharp the likelihood is.
    """
    matrix = np.broadcast_to(np.eye(means.shape[1]), covariances.shape)
    shift = np.zeros_like(means)
    for begin, end in zip(STAGES[:-1], STAGES[1:], strict=True):  # noqa: RUF007
        centre = times(matrix, means) + shift
        expected, gradient = measure(centre)
        cross = times(covariances, gradient)
        spread = np.maximum((cross * gradient).sum(axis=1), 1e-12 * variance)
        prior = (gradient * means).sum(axis=1)
        miss = z - expected + (gradient * centre).sum(axis=1) - prior
        # Along H, particles close in on the mean of the posterior so far.
        was, now = (prior + miss * t * spread / (t * spread + variance) for t in (begin, end))
        shrink = np.sqrt((begin * spread + variance) / (end * spread + variance))
        direction = cross / spread[:, None]
        stage = np.eye(means.shape[1]) + (shrink - 1)[:, None, None] * outer(direction, gradient)
        matrix, shift = (
            stage @ matrix,
            times(stage, shift) + direction * (now - shrink * was)[:, None],
        )
    return matrix, shift


class FlowUpdate:
    """An `Update` that draws particles from each Gaussian, flows them, and weighs them."""

    def __init__(self, particles: int, rng: np.random.Generator) -> None:
        self._particles, self._rng = particles, rng

    def __call__(
        self, means: Floats, covariances: Floats, measure: Measure, z: Floats, variance: float
    ) -> tuple[Floats, Floats, Floats]:
        draws, roots = self._draws(means.shape[1]), np.linalg.cholesky(covariances)
        matrix, shift = flow(means, covariances, measure, z, variance)
        moved = (means[:, None] + draws @ roots.mT) @ matrix.mT + shift[:, None]
        standard = (moved - means[:, None]) @ np.linalg.inv(roots).mT
        prior_ratio = np.exp(0.5 * ((draws**2).sum(axis=1) - (standard**2).sum(axis=2)))
        weights = prior_ratio * normal_density(z[:, None] - measure(moved)[0], variance)
        weights = weights * np.abs(np.linalg.det(matrix))[:, None] + 1e-300
        shares = weights / weights.sum(axis=1, keepdims=True)
        posterior = times(moved.mT, shares)
        offsets = moved - posterior[:, None]
        sampled = (offsets.mT * shares[:, None]) @ offsets
        # Where a few particles take all the weight, the flow itself knows the spread better.
        trust = (1 / (shares**2).sum(axis=1) / len(draws))[:, None, None] * 0.999
        flowed = matrix @ covariances @ matrix.mT
        return weights.mean(axis=1), posterior, trust * sampled + (1 - trust) * flowed

    def _draws(self, size: int) -> Floats:
        """With exactly zero mean and unit covariance, or many updates would shrink the belief."""
        half = self._rng.standard_normal((max(self._particles // 2, 2 * size), size))
        draws = np.concatenate([half, -half])
        return np.asarray(draws @ np.linalg.inv(np.linalg.cholesky(draws.T @ draws / len(draws))).T)
