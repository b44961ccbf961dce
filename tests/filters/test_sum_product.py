from itertools import product

import numpy as np
import pytest

from finline.filters.association import messages
from finline.filters.beliefs import Beliefs, Sensor, correct
from finline.filters.gaussians import kalman_update, smoothed
from finline.filters.kalman import smooth_series
from finline.filters.particle_flow import FlowUpdate, flow


def enumerated(missed, detected, unclaimed):
    """The chance of each pairing, and that each measurement is unclaimed, over all associations."""
    targets, count = detected.shape
    chances = np.zeros((targets + 1, count))
    total = 0
    for choice in product(range(-1, count), repeat=targets):
        taken = [m for m in choice if m >= 0]
        if len(set(taken)) == len(taken):
            free = [m for m in range(count) if m not in taken]
            weight = (
                np.prod([detected[i, m] if m >= 0 else missed[i] for i, m in enumerate(choice)])
                * unclaimed[free].prod()
            )
            total += weight
            chances[-1, free] += weight
            for i, m in enumerate(choice):
                chances[i, m] += weight * (m >= 0)
    return chances / total


def by_messages(missed, detected, unclaimed):
    to_target, free = messages(missed, detected, unclaimed)
    offers = detected * to_target
    return np.vstack([offers / (missed + offers.sum(axis=1))[:, None], free])


@pytest.mark.parametrize(
    ("links", "tolerance"),
    [
        ([[1, 1, 1]], 1e-9),
        ([[1], [1], [1]], 1e-9),
        ([[1, 1, 0], [0, 1, 1], [0, 0, 1]], 1e-5),
        (np.ones((3, 4)), 0.06),
    ],
)
@pytest.mark.parametrize("seed", range(5))
def test_messages_against_enumeration(seed, links, tolerance):
    """They are exact on a tree, and close where there are loops."""
    rng, links = np.random.default_rng(seed), np.array(links)
    case = (
        rng.uniform(0.2, 1, len(links)),
        links * rng.exponential(2, links.shape),
        rng.uniform(1, 2, links.shape[1]),
    )
    assert by_messages(*case) == pytest.approx(enumerated(*case), abs=tolerance)


@pytest.fixture
def linear():
    rng = np.random.default_rng(0)
    root, gradient, mean = rng.normal(size=(4, 4)), rng.normal(size=4), rng.normal(size=4)
    covariance, z, variance = root @ root.T + np.eye(4), 3.0, 0.01
    information = np.linalg.inv(covariance) + np.outer(gradient, gradient) / variance
    posterior = np.linalg.solve(
        information, np.linalg.solve(covariance, mean) + gradient * z / variance
    )
    spread = gradient @ covariance @ gradient + variance
    likelihood = np.exp(-((z - gradient @ mean) ** 2) / (2 * spread)) / np.sqrt(2 * np.pi * spread)

    def measure(states):
        return states @ gradient, np.broadcast_to(gradient, states.shape)

    return (mean[None], covariance[None], measure, np.array([z]), variance), (
        likelihood,
        posterior,
        np.linalg.inv(information),
    )


def test_the_flow_carries_a_linear_prior_to_the_kalman_posterior(linear):
    case, (_, mean, covariance) = linear
    (matrix,), (shift,) = flow(*case)
    assert matrix @ case[0][0] + shift == pytest.approx(mean)
    assert matrix @ case[1][0] @ matrix.T == pytest.approx(covariance)


@pytest.mark.parametrize("update", [kalman_update, FlowUpdate(40, np.random.default_rng(0))])
def test_updates_on_a_linear_case(linear, update):
    for found, expected in zip(update(*linear[0]), linear[1], strict=True):
        assert found[0] == pytest.approx(expected)


def test_flowed_particles_weigh_a_curved_sensor_as_quadrature_does():
    def measure(states):
        return states[..., 0] + 0.2 * states[..., 0] ** 2, 1 + 0.4 * states

    x = np.linspace(-6, 6, 20_001)
    density = np.exp(-x * x / 2 - (1.5 - measure(x[:, None])[0]) ** 2 / 0.2) / (
        2 * np.pi * 0.1**0.5
    )
    likelihood, mean, _ = FlowUpdate(4000, np.random.default_rng(0))(
        np.zeros((1, 1)), np.ones((1, 1, 1)), measure, np.array([1.5]), 0.1
    )
    assert likelihood[0] == pytest.approx(np.trapezoid(density, x), rel=0.02)
    assert mean[0, 0] == pytest.approx(density @ x / density.sum(), abs=0.01)


def test_existence_follows_the_bernoulli_filter(linear):
    (mean, covariance, measure, z, variance), (likelihood, _, _) = linear
    beliefs = Beliefs(np.zeros(1, int), np.array([0.3]), mean.copy(), covariance.copy())
    correct(beliefs, Sensor(measure, variance, 0.8, 0.05), z, kalman_update)
    odds = 0.3 / 0.7 * (0.2 + 0.8 * likelihood / 0.05)
    assert beliefs.weight[0] == pytest.approx(odds / (1 + odds))


def test_smoothers_without_process_noise_give_the_least_squares_line():
    rng, time_s = np.random.default_rng(0), np.arange(30) * 0.5
    measured = 2 * time_s + rng.normal(size=30)
    measured[5:12] = np.nan
    line = np.polyval(
        np.polyfit(time_s[measured == measured], measured[measured == measured], 1), time_s
    )
    assert smooth_series(measured, 0.5, 0.0, 1.0, 1e3)[0] == pytest.approx(line, abs=1e-4)
    means = smoothed(
        rng.normal(size=(5, 2)),
        np.tile(np.eye(2), (5, 1, 1)),
        np.array([[1, 0.5], [0, 1]]),
        np.zeros((2, 2)),
    )[0]
    assert np.diff(means[:, 0]) == pytest.approx(0.5 * means[-1, 1])
