"""The compiled steps of the GM-PHD filter. Equation numbers are Gruden and White's (2016).

A mixture is the first rows of a table, with one Gaussian in each row.
"""

import math
from typing import NamedTuple

from finline.filters.scans import (
    MEASURED,
    RATE,
    STEP,
    TAG,
    VALUE,
    WEIGHT,
    Z_BIRTH,
    Z_CLUTTER,
    Z_RATE,
    Z_VALUE,
)
from finline.model.arrays import Floats, Ints, kernel

W, X, V, PXX, PXV, PVV, LABEL, ROW, SHARE = range(9)
"""Weight, value, rate, covariance, tag, the measurement's row, and the share of a newborn."""
COLUMNS = 9
LEAST_DETECTED = 0.2
GATE = 100.0
"""Ten standard deviations, squared. Further off, a likelihood is not worth computing."""


class Constants(NamedTuple):
    step_s: float
    q_value: float
    q_cross: float
    q_rate: float
    measurement_variance: float
    rate_variance: float
    survival: float
    missed: float
    detected: float
    birth_variance: float
    prune_threshold: float
    merge_threshold: float
    weight_threshold: float
    split_weight: float


@kernel
def run(
    c: Constants,
    birth_rates: Floats,
    steps: Ints,
    table: Floats,
    position: tuple[int, int, int, int, int],
    mixture: Floats,
    predicted: Floats,
    updated: Floats,
    estimates: Floats,
) -> tuple[int, int, int, int]:
    """Returns the next step, the mixture's size, the next tag and the number of estimates."""
    first, step, stop, count, next_tag = position
    found = step - step  # Not a literal 0, for which numba would compile `_estimate` again.
    while step < stop and found + len(mixture) <= len(estimates):
        last = first
        while last < len(steps) and steps[last] == step:
            last += 1
        if count == 0 and last == first:
            step = steps[first] if first < len(steps) else stop
            continue
        _predict(c, mixture, count, predicted)
        total = _give_birth(c, birth_rates, table, first, last, next_tag, predicted, count)
        size = _update(c, table, first, last, predicted, count, total, updated)
        count = _keep_heaviest(updated, _merge(c, updated, size), mixture)
        found, next_tag = _estimate(
            c, mixture, count, step, next_tag + last - first, estimates, found
        )
        first, step = last, step + 1
    return step, count, next_tag, found


@kernel
def _predict(c: Constants, mixture: Floats, count: int, out: Floats) -> None:
    """Eqs. 19 to 22."""
    dt = c.step_s
    for i in range(count):
        pxx, pxv, pvv = mixture[i, PXX], mixture[i, PXV], mixture[i, PVV]
        out[i, W] = c.survival * mixture[i, W]
        out[i, X], out[i, V] = mixture[i, X] + dt * mixture[i, V], mixture[i, V]
        out[i, PXX] = pxx + dt * (2 * pxv + dt * pvv) + c.q_value
        out[i, PXV], out[i, PVV] = pxv + dt * pvv + c.q_cross, pvv + c.q_rate
        out[i, LABEL], out[i, ROW], out[i, SHARE] = mixture[i, LABEL], -1.0, 1.0


@kernel
def _give_birth(
    c: Constants, rates: Floats, table: Floats, first: int, last: int, tag: int, out: Floats, n: int
) -> int:
    """A newborn on each measurement, with one Gaussian for each term of the rate's prior."""
    for z in range(first, last):
        for k in range(len(rates)):
            out[n, W], out[n, SHARE] = table[z, Z_BIRTH] * rates[k, 0], rates[k, 0]
            out[n, X], out[n, V] = table[z, Z_VALUE], rates[k, 1]
            out[n, PXX], out[n, PXV], out[n, PVV] = c.birth_variance, 0.0, rates[k, 2]
            out[n, LABEL] = tag + z - first
            n += 1
    return n


@kernel
def _update(
    c: Constants,
    table: Floats,
    first: int,
    last: int,
    predicted: Floats,
    persistent: int,
    total: int,
    out: Floats,
) -> int:
    """Eqs. 24 to 33, with pruning. Newborns are always detected, so they have no missed term."""
    size = 0
    for i in range(persistent):
        if c.missed * predicted[i, W] > c.prune_threshold:
            _copy(predicted, i, out, size)
            out[size, W] *= c.missed
            size += 1
    for z in range(first, last):
        end, normaliser = size, table[z, Z_CLUTTER]
        for i in range(total):
            miss = table[z, Z_VALUE] - predicted[i, X]
            if miss * miss < GATE * (predicted[i, PXX] + c.measurement_variance):
                _copy(predicted, i, out, end)
                likelihood = _correct(c, out, end, table[z, Z_VALUE], table[z, Z_RATE])
                out[end, W] *= likelihood * (c.detected if i < persistent else 1.0)
                out[end, ROW] = z
                normaliser += out[end, W]
                end += 1
        for i in range(size, end):
            out[i, W] /= normaliser
            # A newborn is pruned as a whole, however many terms its prior has.
            if out[i, W] > c.prune_threshold * out[i, SHARE]:
                _copy(out, i, out, size)
                size += 1
    return size


@kernel
def _correct(c: Constants, g: Floats, i: int, value: float, rate: float) -> float:
    """The Kalman update of row `i` in place (Eqs. 26 to 29). Returns the likelihood."""
    pxx, pxv, pvv = g[i, PXX], g[i, PXV], g[i, PVV]
    miss, spread = value - g[i, X], pxx + c.measurement_variance
    distance, volume = miss * miss / spread, 2 * math.pi * spread
    x, v = g[i, X] + pxx / spread * miss, g[i, V] + pxv / spread * miss
    pxx, pxv, pvv = pxx - pxx * pxx / spread, pxv - pxx * pxv / spread, pvv - pxv * pxv / spread
    if not math.isnan(rate):
        miss, spread = rate - v, pvv + c.rate_variance
        distance, volume = distance + miss * miss / spread, volume * 2 * math.pi * spread
        x, v = x + pxv / spread * miss, v + pvv / spread * miss
        pxx, pxv, pvv = pxx - pxv * pxv / spread, pxv - pxv * pvv / spread, pvv - pvv * pvv / spread
    g[i, X], g[i, V], g[i, PXX], g[i, PXV], g[i, PVV] = x, v, pxx, pxv, pvv
    return math.exp(-distance / 2) / math.sqrt(volume)


@kernel
def _merge(c: Constants, g: Floats, size: int) -> int:
    """Vo and Ma's merging, in place. The heaviest of a group gives it its tag.

    With a low p_D that is often the missed term, so the measurement is the heaviest detected one's.
    """
    head = 0
    while head < size:
        _heaviest_first(g, head, size)
        w, pxx, pxv, pvv = g[head, W], g[head, PXX], g[head, PXV], g[head, PVV]
        sx, sv, sxx, sxv, svv = 0.0, 0.0, w * pxx, w * pxv, w * pvv
        i, detected = head + 1, w if g[head, ROW] >= 0 else LEAST_DETECTED * w
        while i < size:
            dx, dv = g[i, X] - g[head, X], g[i, V] - g[head, V]
            wi, pxx, pxv, pvv = g[i, W], g[i, PXX], g[i, PXV], g[i, PVV]
            distance = pvv * dx * dx - 2 * pxv * dx * dv + pxx * dv * dv
            if distance > c.merge_threshold * (pxx * pvv - pxv * pxv):
                i += 1
                continue
            w, sx, sv = w + wi, sx + wi * dx, sv + wi * dv
            sxx, sxv = sxx + wi * (pxx + dx * dx), sxv + wi * (pxv + dx * dv)
            svv += wi * (pvv + dv * dv)
            if g[i, ROW] >= 0 and wi > detected:
                g[head, ROW], detected = g[i, ROW], wi
            size -= 1
            _copy(g, size, g, i)
        dx, dv = sx / w, sv / w
        g[head, W], g[head, X], g[head, V] = w, g[head, X] + dx, g[head, V] + dv
        g[head, PXX], g[head, PVV] = sxx / w - dx * dx, svv / w - dv * dv
        g[head, PXV] = sxv / w - dx * dv
        head += 1
    return size


@kernel
def _keep_heaviest(g: Floats, size: int, out: Floats) -> int:
    count = min(size, len(out))
    for i in range(count):
        _heaviest_first(g, i, size)
        _copy(g, i, out, i)
    return count


@kernel
def _estimate(
    c: Constants, g: Floats, count: int, step: int, next_tag: int, out: Floats, found: int
) -> tuple[int, int]:
    """Report each tag's heaviest component, if it is over the threshold."""
    for i in range(count):
        if g[i, W] <= c.weight_threshold:
            break
        repeated = False
        for heavier in range(i):
            repeated |= g[heavier, LABEL] == g[i, LABEL]
        if repeated:
            if g[i, W] <= c.split_weight:
                continue
            g[i, LABEL] = next_tag
            next_tag += 1
        out[found, STEP], out[found, TAG], out[found, MEASURED] = step, g[i, LABEL], g[i, ROW]
        out[found, VALUE], out[found, RATE], out[found, WEIGHT] = g[i, X], g[i, V], g[i, W]
        found += 1
    return found, next_tag


@kernel
def _heaviest_first(g: Floats, first: int, stop: int) -> None:
    best = first
    for i in range(first + 1, stop):
        if g[i, W] > g[best, W]:
            best = i
    for column in range(COLUMNS):
        g[first, column], g[best, column] = g[best, column], g[first, column]


@kernel
def _copy(source: Floats, row: int, target: Floats, to_row: int) -> None:
    for column in range(COLUMNS):
        target[to_row, column] = source[row, column]
