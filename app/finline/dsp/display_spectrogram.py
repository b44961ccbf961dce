"""The spectrogram that is shown: tiles on one fixed grid, so that panning changes no pixel.

Column k is centred on frame k * hop. At zoom level L a column is the loudest of 2^L of those,
so that a short, faint signal survives zooming out.
"""

import math
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from finline.media.audio import Audio
from finline.model.arrays import Floats, Ints

TILE_COLUMNS = 128
STEPS_PER_DB = 10
SILENT_DB = -300.0
CACHE_BYTES = 120_000_000
BACKGROUND_BINS = 31
BACKGROUND_S = 1.0


@dataclass(frozen=True, eq=False)
class DisplaySpectrogram:
    """Not thread-safe: one worker at a time."""

    audio: Audio
    channel: int
    window: int
    hop: int
    denoised: bool = False

    @property
    def bins(self) -> int:
        return self.window // 2 + 1

    @property
    def bin_hz(self) -> float:
        return self.audio.rate_hz / self.window

    @property
    def hop_s(self) -> float:
        return self.hop / self.audio.rate_hz

    @cached_property
    def noise_db(self) -> Floats:
        """The median level in each bin, from columns all over the recording."""
        first, last = self.audio.stretches[0][0], self.audio.stretches[-1][1]
        centres = np.linspace(first, last, 50)[1:-1] / self.hop
        power = np.concatenate([self._power(int(centre), 1) for centre in centres])
        heard = power[power.any(axis=1)]
        if self.denoised or not len(heard):
            return np.full(self.bins, 0.0 if self.denoised else -120.0)
        return _decibels(np.median(heard, axis=0))

    def cached_tile(self, level: int, index: int) -> Ints | None:
        return self._tiles.get((level, index))

    def tile(self, level: int, index: int) -> Ints:
        """int16 tenths of a decibel re full scale, of shape (TILE_COLUMNS, bins)."""
        key = level, index
        if key not in self._tiles:
            self._tiles[key] = self._compute(level, index)
            while len(self._tiles) > max(CACHE_BYTES // self._tiles[key].nbytes, 32):
                self._tiles.popitem(last=False)
        self._tiles.move_to_end(key)
        return self._tiles[key]

    @cached_property
    def _tiles(self) -> OrderedDict[tuple[int, int], Ints]:
        return OrderedDict()

    def _compute(self, level: int, index: int) -> Ints:
        halves = [self.cached_tile(level - 1, 2 * index + half) for half in (0, 1)]
        if halves[0] is not None and halves[1] is not None:
            both = np.concatenate([halves[0], halves[1]])
            return np.asarray(np.maximum(both[::2], both[1::2]))
        pool = 2**level
        block = max(pool, TILE_COLUMNS) if pool < 4 * TILE_COLUMNS else 4 * TILE_COLUMNS
        pooled = np.zeros((TILE_COLUMNS, self.bins), np.float32)
        first = index * TILE_COLUMNS * pool
        for offset in range(0, TILE_COLUMNS * pool, block):
            if not 0 <= (first + offset) * self.hop <= self.audio.frames:
                continue
            power = self._shown_power(first + offset, block)
            loudest = power.reshape(-1, min(pool, block), self.bins).max(axis=1)
            rows = pooled[offset // pool : offset // pool + len(loudest)]
            np.maximum(rows, loudest, out=rows)
        return (_decibels(pooled) * STEPS_PER_DB).astype(np.int16)

    def _power(self, first: int, count: int) -> Floats:
        from scipy.fft import rfft  # Slow to import.

        start, length = first * self.hop - self.window // 2, (count - 1) * self.hop + self.window
        samples = self.audio.read(start, length, [self.channel])[:, 0]
        frames = np.lib.stride_tricks.sliding_window_view(samples, self.window)[:: self.hop]
        spectrum = rfft(frames * self._taper, axis=1)
        return np.asarray(spectrum.real**2 + spectrum.imag**2)

    @cached_property
    def _taper(self) -> Floats:
        """Scaled so that a full-scale tone reads 0 dB."""
        hann = np.hanning(self.window + 1)[:-1]
        return np.asarray(2 * hann / hann.sum(), np.float32)

    def _shown_power(self, first: int, count: int) -> Floats:
        power = self._power(first, count)
        if not self.denoised:
            return power
        every = max(round(BACKGROUND_S / self.hop_s), 1)
        anchors, blend = np.divmod(np.arange(first, first + count), every)
        steady = np.array([self._steady(a, every) for a in range(anchors[0], anchors[-1] + 2)])
        rows, weight = anchors - anchors[0], (blend / every).astype(np.float32)[:, None]
        return _without_clicks(power / (steady[rows] * (1 - weight) + steady[rows + 1] * weight))

    def _steady(self, anchor: int, every: int) -> Floats:
        """The median spectrum around a fixed anchor, which holds hum and the noise's colour."""
        if anchor not in self._anchors:
            if len(self._anchors) > 64:
                self._anchors.clear()
            power = self._power((anchor - 1) * every, 2 * every)[:: max(every // 32, 1)]
            heard = power[power.any(axis=1)]
            self._anchors[anchor] = np.median(heard, axis=0) + 1e-30 if len(heard) else power[0] + 1
        return self._anchors[anchor]

    @cached_property
    def _anchors(self) -> dict[int, Floats]:
        return {}


def pooling_gain_db(count: int) -> float:
    """How far the median of the loudest of `count` noise cells lies above that of one."""
    return 10 * math.log10(math.log(1 - 0.5 ** (1 / count)) / math.log(0.5))


def _without_clicks(power: Floats) -> Floats:
    """Divide each column by its running median across frequency, where that is above the noise."""
    from scipy.ndimage import median_filter

    # One long row is many times faster than a filter along one axis of a 2-D array.
    margin = BACKGROUND_BINS // 2
    padded = np.pad(power, ((0, 0), (margin, margin)), mode="reflect")
    broadband = median_filter(padded.ravel(), BACKGROUND_BINS).reshape(padded.shape)
    return np.asarray(power / np.maximum(broadband[:, margin:-margin], 1))


def _decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.maximum(np.nan_to_num(power), 10 ** (SILENT_DB / 10)))
