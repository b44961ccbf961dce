"""Peaks of whitened spectra: frame by frame, or after averaging along ridges."""

from collections.abc import Iterable, Iterator

import numpy as np

from finline.dsp.blocks import with_neighbours
from finline.model.arrays import Floats, Ints, kernel, vector_kernel

FRAME, BIN, SLOPE, LEVEL_DB = range(4)
"""Columns of a table of peaks. SLOPE is in bins a frame, or NaN."""
HALF_RIDGE = 3
SLOPES = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 18, 22]) / 3
SLOPES = np.concatenate([-SLOPES[:0:-1], SLOPES])
OFFSETS = np.round(SLOPES[:, None] * np.arange(-HALF_RIDGE, HALF_RIDGE + 1)).astype(np.int64)
MARGIN = int(OFFSETS.max())
CLIP_DB = 11.0
ABOVE_CLIP = 0.04
"""The weight of level above the clip: enough to centre a loud ridge, too little for a click."""
APART_BINS = 2
CLIP = 10 ** (CLIP_DB / 20)
SHADOW_DB, LEAST_SIDE = 20.0, 3.0
"""A peak this far under a neighbour needs this mean magnitude on each side, along its slope."""


def frame_peaks(cell: Floats, threshold_db: float) -> Floats:
    """Local maxima over the threshold, refined by a parabola through three bins."""
    middle = cell[:, 1:-1]
    frame, bin_ = np.nonzero(
        (middle > threshold_db) & (middle > cell[:, :-2]) & (middle >= cell[:, 2:])
    )
    below, level, above = (cell[frame, bin_ + shift].astype(float) for shift in range(3))
    place = bin_ + 1 + 0.5 * (below - above) / (below - 2 * level + above)
    return np.column_stack([frame, place, np.full(len(frame), np.nan), level])


def ridge_peaks(cells: Iterable[Floats], threshold_db: float) -> Iterator[Floats]:
    """For each cell, the peaks of the best mean magnitude along any of the SLOPES."""
    pairs = ((cell, _clipped(cell)) for cell in cells)
    for near, place in with_neighbours(pairs, 1):
        cell, own = near[place]
        padded = np.ones((len(cell) + 2 * HALF_RIDGE, cell.shape[1] + 2 * MARGIN), np.float32)
        inner = padded[:, MARGIN:-MARGIN]
        inner[HALF_RIDGE:-HALF_RIDGE] = own
        if place:
            inner[:HALF_RIDGE] = near[place - 1][1][-HALF_RIDGE:]
        if place + 1 < len(near):
            following = near[place + 1][1][:HALF_RIDGE]
            inner[HALF_RIDGE + len(cell) :][: len(following)] = following
        found = np.empty((cell.size // (APART_BINS + 1) + len(cell), 4))
        threshold = (2 * HALF_RIDGE + 1) * 10 ** (threshold_db / 20)
        yield found[: _find_ridges(padded, cell, OFFSETS, SLOPES, threshold, found)].copy()


def _clipped(cell: Floats) -> Floats:
    kept = np.minimum(cell, np.float32(CLIP_DB))
    return np.asarray(
        np.exp(kept * np.float32(np.log(10) / 20)) + np.float32(ABOVE_CLIP) * (cell - kept)
    )


@kernel
def _find_ridges(
    padded: Floats, cell: Floats, offsets: Ints, slopes: Floats, threshold: float, out: Floats
) -> int:
    bins, count = cell.shape[1], 0
    best = np.empty(bins, np.float32)
    sums = np.empty(len(slopes), np.float32)
    for frame in range(len(cell)):
        _best_sums(padded, frame, offsets, best)
        for i in range(APART_BINS, bins - APART_BINS):
            if best[i] > threshold and _is_peak(best, i):
                _sums_at(padded, frame, i, offsets, sums)
                if _is_ghost(
                    padded, frame, i, offsets[sums.argmax()], cell[frame, i - 1 : i + 2].max()
                ):
                    continue
                out[count, FRAME], out[count, BIN] = frame, _centre(cell[frame], best, i)
                out[count, SLOPE] = _mean_slope(sums, slopes)
                out[count, LEVEL_DB] = 20 * np.log10(best[i] / (2 * HALF_RIDGE + 1))
                count += 1
    return count


@vector_kernel
def _best_sums(padded: Floats, frame: int, offsets: Ints, best: Floats) -> None:
    """Spelled out for seven frames, so that the sum stays in registers."""
    best[:] = 0
    for slope in range(len(offsets)):
        shift = offsets[slope]
        a, b = padded[frame, MARGIN + shift[0] :], padded[frame + 1, MARGIN + shift[1] :]
        c, d = padded[frame + 2, MARGIN + shift[2] :], padded[frame + 3, MARGIN + shift[3] :]
        e, f = padded[frame + 4, MARGIN + shift[4] :], padded[frame + 5, MARGIN + shift[5] :]
        g = padded[frame + 6, MARGIN + shift[6] :]
        for i in range(len(best)):
            best[i] = max(best[i], a[i] + b[i] + c[i] + d[i] + e[i] + f[i] + g[i])


@kernel
def _is_peak(row: Floats, i: int) -> bool:
    for apart in range(1, APART_BINS + 1):
        if row[i] <= row[i - apart] or row[i] < row[i + apart]:
            return False
    return True


@kernel
def _sums_at(padded: Floats, frame: int, i: int, offsets: Ints, sums: Floats) -> None:
    for slope in range(len(offsets)):
        sums[slope] = 0
        for lag in range(offsets.shape[1]):
            sums[slope] += padded[frame + lag, MARGIN + i + offsets[slope, lag]]


@kernel
def _is_ghost(padded: Floats, frame: int, i: int, shifts: Ints, own_db: float) -> bool:
    """Beside a loud, steep ridge, a line that merely runs into it has a high mean too."""
    before = after = 0.0
    for lag in range(HALF_RIDGE + 1):
        before += padded[frame + lag, MARGIN + i + shifts[lag]]
        after += padded[frame + HALF_RIDGE + lag, MARGIN + i + shifts[HALF_RIDGE + lag]]
    if min(before, after) / (HALF_RIDGE + 1) >= LEAST_SIDE:
        return False
    loudest = padded[frame : frame + len(shifts), i : i + 2 * MARGIN + 1].max()
    return bool(loudest > CLIP + ABOVE_CLIP * max(own_db + SHADOW_DB - CLIP_DB, 0))


@kernel
def _mean_slope(sums: Floats, slopes: Floats) -> float:
    """Of the best slope and its neighbours, weighted by how near they come to the best."""
    top = int(sums.argmax())
    total = weight = 0.0
    for k in range(max(top - 2, 0), min(top + 3, len(sums))):
        share = np.exp(0.7 * (sums[k] - sums[top]))
        total, weight = total + share * slopes[k], weight + share
    return total / weight


@kernel
def _centre(row: Floats, best: Floats, i: int) -> float:
    """A loud frame knows the frequency better than the average does, which cuts corners."""
    top = i - 1 + int(row[i - 1 : i + 2].argmax())
    loud = row[top] > CLIP_DB and row[top] > row[top - 1] and row[top] >= row[top + 1]
    y, k = (row, top) if loud else (best, i)
    return float(k + 0.5 * (y[k - 1] - y[k + 1]) / (y[k - 1] - 2 * y[k] + y[k + 1]))
