"""The Kalman filter and smoother of one value that moves at a nearly constant rate."""

import numpy as np

from finline.model.arrays import Floats, kernel


@kernel
def smooth_series(
    measured: Floats, step_s: float, acceleration_variance: float, variance: float, rate_sd: float
) -> tuple[Floats, Floats]:
    """Smoothed values at even steps, and each measurement's log-likelihood given those before.

    A step without a measurement is NaN, and the first step has one.
    """
    count, dt, q = len(measured), step_s, acceleration_variance
    states, log_likelihood = np.empty((count, 5)), np.zeros(count)
    x, v, pxx, pxv, pvv = measured[0], 0.0, variance, 0.0, rate_sd**2
    for k in range(count):
        if k:
            x, pxx, pxv, pvv = _ahead(x, v, pxx, pxv, pvv, dt, q)
        if k and not np.isnan(measured[k]):
            miss, spread = measured[k] - x, pxx + variance
            log_likelihood[k] = -0.5 * (miss * miss / spread + np.log(2 * np.pi * spread))
            x, v = x + pxx / spread * miss, v + pxv / spread * miss
            pxx, pxv, pvv = pxx * variance / spread, pxv * variance / spread, pvv - pxv**2 / spread
        states[k, 0], states[k, 1], states[k, 2], states[k, 3], states[k, 4] = x, v, pxx, pxv, pvv
    for k in range(count - 2, -1, -1):
        x, v, pxx, pxv, pvv = states[k, 0], states[k, 1], states[k, 2], states[k, 3], states[k, 4]
        ahead, axx, axv, avv = _ahead(x, v, pxx, pxv, pvv, dt, q)
        dx, dv, volume = states[k + 1, 0] - ahead, states[k + 1, 1] - v, axx * avv - axv * axv
        gx, gv = (avv * dx - axv * dv) / volume, (axx * dv - axv * dx) / volume
        states[k, 0] += (pxx + dt * pxv) * gx + pxv * gv
        states[k, 1] += (pxv + dt * pvv) * gx + pvv * gv
    return states[:, 0].copy(), log_likelihood


@kernel
def _ahead(
    x: float, v: float, pxx: float, pxv: float, pvv: float, dt: float, q: float
) -> tuple[float, float, float, float]:
    pxx += dt * (2 * pxv + dt * pvv) + q * dt**4 / 4
    return x + dt * v, pxx, pxv + dt * pvv + q * dt**3 / 2, pvv + q * dt**2
