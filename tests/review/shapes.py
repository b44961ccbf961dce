"""Tracks whose scores and faults can be worked out on paper."""

import numpy as np

from finline.model.spaces import WHISTLE
from finline.model.track import make_track


def line(start_s, end_s, first, last=None, space=WHISTLE, step_s=0.01, **fields):
    times = np.linspace(start_s, end_s, round((end_s - start_s) / step_s) + 1)
    values = np.linspace(first, first if last is None else last, len(times))
    return make_track(space, times, values, **fields)
