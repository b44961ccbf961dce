"""Generalised cross-correlation, as envelopes."""

import numpy as np
from scipy.fft import ifft
from scipy.ndimage import uniform_filter1d

from finline.model.arrays import Array, Floats

TINY = np.float32(1e-30)
RAYLEIGH_MEDIAN = float(np.sqrt(2 * np.log(2)))


def power_of(spectra: Array) -> Floats:
    return np.asarray(spectra.real**2 + spectra.imag**2)


def weighted(spectra: Array, weighting: str, smoothing_bins: int) -> Array:
    """Each channel's share of a weighting, along the last axis.

    SCOT needs smoothed power spectra: from a single periodogram it is the same as PHAT.
    """
    if weighting == "plain":
        return spectra
    power = power_of(spectra)
    if weighting == "scot":
        power = np.maximum(uniform_filter1d(power, smoothing_bins, axis=-1), power / smoothing_bins)
    return np.asarray(spectra / np.sqrt(power + TINY))


def envelope(first: Array, second: Array, size: int, reach: int) -> Floats:
    """Of the correlation of two bands of bins, at lags -reach to reach in steps of 1 / size.

    A sound that arrives later in `first` peaks at a positive lag. Leaving out the negative
    frequencies is the Hilbert transform, and moving the band down changes only the phase.
    """
    lags = ifft(first * second.conj(), size, axis=-1, norm="forward")
    return np.asarray(np.abs(lags[..., np.arange(-reach, reach + 1)]))


def vertex(below: Floats, top: Floats, above: Floats) -> Floats:
    """How far from the middle of three samples their parabola peaks."""
    return np.asarray(0.5 * (below - above) / np.minimum(below - 2 * top + above, -1e-30))
