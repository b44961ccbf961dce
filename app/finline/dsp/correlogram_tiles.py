"""The cross-correlogram that is shown: tiles of bytes, cached so that reopening is instant."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from finline.media.cache import AudioCache
from finline.model.arrays import Array

if TYPE_CHECKING:
    from finline.dsp.correlogram import Correlator

TILE_STEPS, ROWS = 16, 400
STEPS_PER_DB = 6
KINDS = ("whistle", "click")


class CorrelogramTiles:
    """One thread fills it, while others read what is there."""

    def __init__(self, source: "Correlator") -> None:
        self.step_s, self.longest_s = source.step_s, source.longest_s
        self._source = source
        self._steps = [source.steps_within(*each) for each in source.audio.stretches]
        self._tiles: dict[int, Array] = {}

    def fill(self, focus_s: Callable[[], float]) -> Iterator[float]:
        """Cached tiles first, then those nearest to what is looked at. Yields progress."""
        source = self._source
        details = (
            value
            for name, value in vars(source).items()
            if name in source.__dataclass_fields__ and name != "audio"
        )
        cache = AudioCache(source.audio, "correlograms", TILE_STEPS, ROWS, *details)
        wanted = {
            i for s in self._steps if s for i in range(s[0] // TILE_STEPS, s[-1] // TILE_STEPS + 1)
        }
        for count, index in enumerate(wanted - self._tiles.keys()):
            if (tile := cache.load(index, (TILE_STEPS, ROWS, len(KINDS)))) is not None:
                self._tiles[index] = tile
            if count % 500 == 499:
                yield len(self._tiles) / len(wanted)
        while missing := wanted - self._tiles.keys():
            yield len(self._tiles) / len(wanted)
            focus = focus_s() / self.step_s / TILE_STEPS
            index = min(missing, key=lambda each: abs(each - focus))
            self._tiles[index] = self._compute(index)
            cache.store(index, self._tiles[index])
        yield 1.0

    def pooled(self, start_s: float, end_s: float, columns: int) -> tuple[Array, float, float]:
        """The loudest in each of about `columns`, the first one's middle, and their width."""
        pool = 2 ** max(int(np.ceil(np.log2((end_s - start_s) / self.step_s / max(columns, 1)))), 0)
        unit = max(pool, TILE_STEPS)
        first, stop = (
            (int(start_s / self.step_s) // unit - 1) * unit,
            (int(end_s / self.step_s) // unit + 2) * unit,
        )
        picture = np.zeros(((stop - first) // pool, ROWS, len(KINDS)), np.uint8)
        for index, tile in list(self._tiles.items()):
            if first <= index * TILE_STEPS < stop:
                part = tile.reshape(-1, min(pool, TILE_STEPS), *tile.shape[1:]).max(axis=1)
                place = picture[(index * TILE_STEPS - first) // pool :][: len(part)]
                np.maximum(place, part, out=place)
        return picture, (first + 0.5 + pool / 2) * self.step_s, pool * self.step_s

    def _compute(self, index: int) -> Array:
        tile = np.zeros((TILE_STEPS, ROWS, len(KINDS)), np.uint8)
        lags_s = self._source.lags_s
        edges = lags_s.searchsorted(np.linspace(-self.longest_s, self.longest_s, ROWS + 1))
        for row, step in enumerate(range(index * TILE_STEPS, (index + 1) * TILE_STEPS)):
            if any(step in steps for steps in self._steps):
                for kind, envelope in self._source.envelopes(step).items():
                    level_db = 20 * np.log10(np.maximum.reduceat(envelope, edges)[:-1] + 1e-9)
                    tile[row, :, KINDS.index(kind)] = np.clip(level_db * STEPS_PER_DB, 0, 255)
        return tile
