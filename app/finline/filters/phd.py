"""What the Gaussian mixture and particle PHD filters share: running block by block."""

from abc import ABC, abstractmethod

import numpy as np

from finline.filters.scans import AMPLITUDE, ESTIMATE_COLUMNS, MEASURED, Scans, Trail, Trails
from finline.model.arrays import Floats, Ints

ESTIMATE_ROWS = 20_000


class PhdFilter(ABC):
    """Feed it consecutive blocks of scans. How they are cut never changes the trails."""

    def __init__(self, min_points: int) -> None:
        self._trails = Trails(min_points)
        self._step: int | None = None

    @property
    def open_since(self) -> float:
        """No trail that is yet to come starts before this step."""
        return min(self._trails.open_since, -np.inf if self._step is None else self._step)

    def advance(self, scans: Scans, stop_step: int) -> list[Trail]:
        """Filter every step before `stop_step`, empty ones too; return the trails that ended."""
        steps, table = np.array(scans.step, dtype=np.int64), scans.table()
        if self._step is None:
            self._step = int(steps[0]) if len(steps) else stop_step
        if (np.diff(np.r_[self._step, steps, stop_step - 1]) < 0).any() and len(steps):
            raise ValueError("Scans must be in order, after the last block and before stop_step")
        widest = int(np.unique(steps, return_counts=True)[1].max(initial=0))
        # Row -1, which marks a missed detection, finds the NaN at the end.
        values = np.append(scans.value, np.nan)
        amplitudes = np.append(np.broadcast_to(scans.amplitude, len(steps)), np.nan)
        found: list[Floats] = [np.empty((0, ESTIMATE_COLUMNS))]
        while self._step < stop_step:
            first = int(np.searchsorted(steps, self._step))
            self._step, rows = self._run(steps, table, first, self._step, int(stop_step), widest)
            behind = rows[:, MEASURED].astype(np.int64)
            rows[:, MEASURED], rows[:, AMPLITUDE] = values[behind], amplitudes[behind]
            found.append(rows)
        return self._trails.add(np.concatenate(found), self._live_tags())

    def finish(self) -> list[Trail]:
        """End every trail. Use a new filter for what follows a gap."""
        return self._trails.add(np.empty((0, ESTIMATE_COLUMNS)), np.empty(0))

    @abstractmethod
    def _run(
        self, steps: Ints, table: Floats, first: int, step: int, stop: int, widest: int
    ) -> tuple[int, Floats]:
        """Filter from `step` and row `first` until `stop`, or for about ESTIMATE_ROWS estimates.

        Returns the next step, and estimates whose MEASURED column holds a row of `table`, or -1.
        """

    @abstractmethod
    def _live_tags(self) -> Floats: ...
