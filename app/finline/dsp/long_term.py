"""The long-term spectral average of a whole recording."""

import time
from collections.abc import Iterator

import numpy as np

from finline.media.audio import Audio
from finline.media.cache import AudioCache
from finline.model.arrays import Floats

COLUMNS, ROWS = 1536, 64
TOP_HZ = 100_000.0
READS, FRAMES_A_READ = 4, 12
"""In a long recording a column is the mean of this many samples of its time."""
SHOW_EVERY_S = 0.4


def long_term_average(audio: Audio) -> Iterator[tuple[float, Floats]]:
    """Progress, and decibels of shape (COLUMNS, ROWS) that are NaN in gaps and where not done."""
    cache = AudioCache(audio, "overviews", COLUMNS, ROWS)
    if (level_db := cache.load("average", (COLUMNS, ROWS))) is None:
        level_db, shown_at = np.full((COLUMNS, ROWS), np.nan, np.float32), time.monotonic()
        stretches = np.array(audio.stretches)
        edges = np.linspace(0, audio.frames, COLUMNS + 1).astype(np.int64)
        for column in range(COLUMNS):
            heard = stretches.clip(edges[column], edges[column + 1])
            start, stop = heard[np.ptp(heard, axis=1).argmax()].tolist()
            if stop > start or edges[column] == edges[column + 1]:
                level_db[column] = _column(audio, start, stop)
            if time.monotonic() - shown_at > SHOW_EVERY_S:
                yield column / COLUMNS, level_db.copy()
                shown_at = time.monotonic()
        cache.store("average", level_db)
    yield 1.0, level_db


def _column(audio: Audio, start: int, stop: int) -> Floats:
    size = 4 * ROWS * max(round(audio.rate_hz / (2 * TOP_HZ)), 1)
    frames = int(np.clip((stop - start) // size, 1, READS * FRAMES_A_READ))
    reads = READS if stop - start > 2 * frames * size and frames >= READS else 1
    length = frames // reads * size
    starts = np.linspace(start, max(stop - length, start), reads).astype(np.int64).tolist()
    samples = np.concatenate([audio.read(first, length, [0]) for first in starts]).reshape(-1, size)
    power = np.abs(np.fft.rfft(samples * np.hanning(size))[:, 1 : 2 * ROWS + 1]) ** 2
    return np.asarray(10 * np.log10(power.reshape(-1, ROWS, 2).mean(axis=(0, 2)) + 1e-20))
