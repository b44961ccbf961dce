"""Batches of Gaussians: means of shape (n, d) and covariances of shape (n, d, d)."""

from collections.abc import Callable

import numpy as np

from finline.model.arrays import Floats

Measure = Callable[[Floats], tuple[Floats, Floats]]
"""From states (..., d) to the scalar that a sensor expects (...), and its gradient (..., d)."""
Update = Callable[[Floats, Floats, Measure, Floats, float], tuple[Floats, Floats, Floats]]
"""From means, covariances, a sensor, a measurement for each and its variance, to the likelihoods
and the posterior means and covariances."""


def kalman_update(
    means: Floats, covariances: Floats, measure: Measure, z: Floats, variance: float
) -> tuple[Floats, Floats, Floats]:
    """The extended Kalman filter's `Update`."""
    expected, gradient = measure(means)
    cross = times(covariances, gradient)
    spread, miss = (cross * gradient).sum(axis=1) + variance, z - expected
    gain = cross / spread[:, None]
    posterior = means + gain * miss[:, None], covariances - outer(gain, cross)
    return normal_density(miss, spread), *posterior


def normal_density(miss: Floats, variance: Floats | float) -> Floats:
    return np.asarray(np.exp(-0.5 * miss * miss / variance) / np.sqrt(2 * np.pi * variance))


def times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def outer(left: Floats, right: Floats) -> Floats:
    return np.asarray(left[..., :, None] * right[..., None, :])


def collapse(weights: Floats, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of one mixture."""
    shares = weights / weights.sum()
    mean = shares @ means
    offsets = means - mean
    return mean, np.tensordot(shares, covariances, 1) + (offsets.T * shares) @ offsets


def smoothed(
    means: Floats, covariances: Floats, transition: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """The Rauch-Tung-Striebel backward pass over a filter's consecutive beliefs."""
    means, covariances = means.copy(), covariances.copy()
    for k in range(len(means) - 2, -1, -1):
        ahead = transition @ covariances[k] @ transition.T + noise
        gain = np.linalg.solve(ahead, transition @ covariances[k]).T
        means[k] += gain @ (means[k + 1] - transition @ means[k])
        covariances[k] += gain @ (covariances[k + 1] - ahead) @ gain.T
    return means, covariances
