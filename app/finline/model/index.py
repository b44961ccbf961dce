"""Finds a space's tracks by time and layer without visiting each one."""

from collections.abc import Collection, Sequence

import numpy as np

from finline.model.arrays import Array
from finline.model.track import Track

ROW = np.dtype([("id", "i8"), ("layer", "i8"), ("start_s", "f8"), ("end_s", "f8")])
VACANT = -1


class TrackIndex:
    def __init__(self) -> None:
        self._rows = np.zeros(0, ROW)
        self._row_of: dict[int, int] = {}
        self._vacant: list[int] = []

    def __len__(self) -> int:
        return len(self._row_of)

    def add(self, tracks: Sequence[Track]) -> None:
        if len(tracks) > len(self._vacant):
            self._grow(len(tracks) + len(self._rows) // 2 + 64)
        rows = [self._vacant.pop() for _ in tracks]
        self._rows[rows] = [(t.id, t.layer, t.time_s[0], t.time_s[-1]) for t in tracks]
        self._row_of.update(zip((track.id for track in tracks), rows, strict=True))

    def remove(self, track_id: int) -> None:
        row = self._row_of.pop(track_id)
        self._rows["id"][row] = VACANT
        self._vacant.append(row)

    def find(
        self, start_s: float = -np.inf, end_s: float = np.inf, layers: Collection[int] | None = None
    ) -> Array:
        """Rows of id, layer, start_s and end_s that overlap the span, by start time."""
        rows = self._rows
        found = (rows["id"] != VACANT) & (rows["end_s"] >= start_s) & (rows["start_s"] <= end_s)
        rows = rows[found]
        if layers is not None:
            rows = rows[np.isin(rows["layer"], list(layers))]
        return np.asarray(rows.take(np.lexsort((rows["id"], rows["start_s"]))))

    def extent_s(self) -> tuple[float, float]:
        """The first start and the last end. There must be a track."""
        held = self._rows["id"] != VACANT
        return float(self._rows["start_s"][held].min()), float(self._rows["end_s"][held].max())

    def counts_by_layer(self) -> dict[int, int]:
        layers = self._rows["layer"][self._rows["id"] != VACANT]
        ids, counts = np.unique(layers, return_counts=True)
        return dict(zip(ids.tolist(), counts.tolist(), strict=True))

    def _grow(self, count: int) -> None:
        size = len(self._rows)
        self._rows = np.concatenate([self._rows, np.full(count, VACANT, ROW)])
        self._vacant[:0] = range(size + count - 1, size - 1, -1)
