"""The amplitude likelihoods of Gruden, Nosal and Oleson 2021, Eqs. 10 and 11."""

import numpy as np

from finline.model.arrays import Floats


def log_amplitude_ratio(amplitude: Floats, threshold: float, snr: tuple[float, float]) -> Floats:
    """ln(g_a / c_a), in logarithms throughout, because both underflow for a loud peak."""
    a, (low, high) = np.maximum(amplitude, 1e-6), 1 + np.array(snr)
    half_square = a * a / 2
    target = -half_square / high + np.log(-np.expm1(half_square / high - half_square / low))
    target += np.log(2 / (a * np.log(high / low)))
    return np.asarray(target - np.log(a) - threshold**2 / 2 + half_square)
