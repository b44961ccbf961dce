"""How dense the false TDOAs are, by time and bearing."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from finline.model.arrays import Floats
from finline.trackers.steps import Cell

BINS = 40
MEDIAN_BINS = 7
LEAST_RATE = 0.3


def clutter_density(near: Sequence[Cell], steps: int, longest_s: float, tdoa_s: Floats) -> Floats:
    """For each step and second of TDOA. A median across bearings leaves the groups out."""
    seen = np.concatenate([cell.peaks.values[:, 0] for cell in near]).clip(-longest_s, longest_s)
    counts, edges = np.histogram(seen, BINS, (-longest_s, longest_s))
    broad = uniform_filter1d(median_filter(counts + 0.3, MEDIAN_BINS, mode="mirror"), 3)
    rate = np.maximum(broad * BINS / steps, LEAST_RATE)
    return np.asarray(np.interp(tdoa_s, (edges[1:] + edges[:-1]) / 2, rate) / (2 * longest_s))
