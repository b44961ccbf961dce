"""The smooth ground truth of Gruden, Nosal and Oleson 2021, section III.A."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Chebyshev

from finline.model.arrays import Floats
from finline.model.errors import FinlineError
from finline.model.reshape import smooth
from finline.model.spaces import Space
from finline.model.track import Track, make_track

HIGHEST_ORDER = 15
WORTHWHILE = 0.95
"""A higher order is taken only if it brings the RMSE under this share."""
MOST_POINTS = 20_000


def picks_of(track: Track) -> Floats:
    return np.column_stack([track.time_s, track.values]) if track.picks is None else track.picks


def through_picks(space: Space, picks: Floats, bin_s: float) -> Track:
    """A first curve: the median of the picks in each stretch of `bin_s`. They are in time order."""
    bins = np.floor((picks[:, 0] - picks[0, 0]) / min(bin_s, np.ptp(picks[:, 0]) / 2))
    medians = np.array(
        [np.median(part, axis=0) for part in np.split(picks, np.flatnonzero(np.diff(bins)) + 1)]
    )
    return replace(smooth(make_track(space, medians[:, 0], medians[:, 1:]), 5), picks=picks)


def best_order(track: Track) -> int:
    """The lowest at which the RMSE has stopped falling. Odd and even terms get a turn each."""
    time_s, value = picks_of(track).T
    highest = int(np.clip(len(np.unique(time_s)) // 4, 1, HIGHEST_ORDER))
    errors = [
        np.sqrt(np.sum((_fit(time_s, value, n)(time_s) - value) ** 2) / max(len(value) - n - 1, 1))
        for n in range(1, highest + 1)
    ]
    return next(
        n for n, error in enumerate(errors, 1) if min(errors[n - 1 : n + 2]) >= WORTHWHILE * error
    )


def fitted(track: Track, order: int, step_s: float) -> tuple[Track, float]:
    """The track as a polynomial through its picks, which stay with it, and the RMSE."""
    picks = picks_of(track)
    time_s, value = picks.T
    curve = _fit(time_s, value, order)
    count = int(np.clip(np.ptp(time_s) / step_s, 1, MOST_POINTS)) + 1
    grid = np.linspace(time_s.min(), time_s.max(), count)
    polynomial = replace(track, time_s=grid, values=curve(grid)[:, None], extras={}, picks=picks)
    return polynomial, float(np.sqrt(np.mean((curve(time_s) - value) ** 2)))


def _fit(time_s: Floats, value: Floats, order: int) -> Chebyshev:
    if len(np.unique(time_s)) <= order:
        raise FinlineError(f"A polynomial of order {order} needs points at {order + 1} times")
    return Chebyshev.fit(time_s, value, order, full=True)[0]  # `full` silences a rank warning.
