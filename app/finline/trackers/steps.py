"""The even steps of time on which a filter works."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from finline.model.arrays import Floats, Ints
from finline.model.items import Detections


@dataclass(frozen=True)
class StepGrid:
    zero_s: float
    step_s: float

    @classmethod
    def of(cls, time_s: Floats, usual_s: float) -> Self:
        """The grid that a table's times lie on, if it has one of about the usual step."""
        times = np.unique(time_s)
        gaps = np.diff(times)
        if len(gaps):
            short = gaps[gaps < 1.5 * np.quantile(gaps, 0.1, method="lower")].mean()
            counts = np.round(gaps / short)
            on_grid = np.abs(gaps / short - counts)[counts < 5] < 0.25
            if usual_s / 8 < short < usual_s * 8 and on_grid.mean() > 0.98:
                # Rounded times make one gap a poor guide, so each long gap is counted anew.
                step_s = gaps[counts < 5].sum() / counts[counts < 5].sum()
                return cls(float(times[0]), float(np.ptp(times) / np.round(gaps / step_s).sum()))
        return cls(0.0, usual_s)

    def steps(self, time_s: Floats) -> Ints:
        return np.round((time_s - self.zero_s) / self.step_s).astype(np.int64)

    def times_s(self, steps: Ints | float) -> Floats:
        return np.asarray(self.zero_s + self.step_s * np.asarray(steps, float))


@dataclass(frozen=True)
class Cell:
    """The peaks of some steps, and the step of each."""

    peaks: Detections
    steps: Ints
    stop_step: int


@dataclass(frozen=True)
class Stretch:
    """Steps without a gap in the recording."""

    grid: StepGrid
    steps: range
    cells: Iterator[Cell]


def table_stretch(
    table: Detections, grid: StepGrid, span_s: tuple[float, float] | None, size: int
) -> list[Stretch]:
    """A table as cells of `size` steps, without the empty ones."""
    table = table.between(*span_s) if span_s else table
    steps = grid.steps(table.time_s)

    def cells() -> Iterator[Cell]:
        first = 0
        while first < len(steps):
            stop_step = int(steps[0] + ((steps[first] - steps[0]) // size + 1) * size)
            rows = slice(first, first := int(steps.searchsorted(stop_step)))
            yield Cell(table.take(rows), steps[rows], min(stop_step, int(steps[-1]) + 1))

    return [Stretch(grid, range(steps[0], steps[-1] + 1), cells())] if len(table) else []
