"""Zero-phase FIR filters over audio, with decimation."""

from collections.abc import Sequence

import numpy as np

from finline.media.audio import Audio
from finline.model.arrays import Floats, vector_kernel

CHUNK = 2048


def read_filtered(
    audio: Audio, channels: Sequence[int], start: int, count: int, taps: Floats, every: int = 1
) -> Floats:
    """(channels, count) of samples `start`, `start + every` and so on. The taps are symmetric."""
    samples = audio.read(start - len(taps) // 2, (count - 1) * every + len(taps), channels)
    out = np.zeros((len(channels), count), np.float32)
    for channel, row in zip(samples.T, out, strict=True):
        convolve = _convolve if every == 1 else _decimate
        convolve(np.ascontiguousarray(channel), taps.astype(np.float32), every, row)
    return out


@vector_kernel
def _decimate(x: Floats, taps: Floats, every: int, out: Floats) -> None:
    for i in range(len(out)):
        part, total = x[i * every : i * every + len(taps)], np.float32(0)
        for k in range(len(taps)):
            total += part[k] * taps[k]
        out[i] = total


@vector_kernel
def _convolve(x: Floats, taps: Floats, _every: int, out: Floats) -> None:
    """Four taps at a time over a chunk that stays in the cache, which suits short filters."""
    spare = len(taps) % 4
    for first in range(0, len(out), CHUNK):
        sums = out[first : first + CHUNK]
        for k in range(spare):
            part, tap = x[first + k :], taps[k]
            for i in range(len(sums)):
                sums[i] += tap * part[i]
        for k in range(spare, len(taps), 4):
            part, (a, b, c, d) = x[first + k :], taps[k : k + 4]
            for i in range(len(sums)):
                sums[i] += a * part[i] + b * part[i + 1] + c * part[i + 2] + d * part[i + 3]
