"""From audio or a table to spectral peaks, a cell of steps at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from finline.dsp import peaks, whitening
from finline.dsp.blocks import in_cells
from finline.dsp.spectra import Grid, spectra_db
from finline.media.audio import Audio, stretches_within
from finline.model.arrays import Ints
from finline.model.errors import FinlineError
from finline.model.items import Detections
from finline.model.spaces import WHISTLE
from finline.trackers.pipeline import Inputs
from finline.trackers.steps import StepGrid, cells_of
from finline.trackers.whistles.settings import WhistleSettings

CELL_STEPS = 128
MEDIAN_BINS = 61
AVERAGE_WEIGHT = 0.02
FEWEST_BINS = 8


@dataclass(frozen=True)
class Cell:
    peaks: Detections
    steps: Ints
    stop_step: int


@dataclass(frozen=True)
class Stretch:
    """Steps without a gap in the recording."""

    grid: StepGrid
    steps: range
    band_hz: tuple[float, float]
    cells: Iterator[Cell]


def stretches(inputs: Inputs, settings: WhistleSettings) -> list[Stretch]:
    if inputs.detections is not None:
        return _of_table(inputs, inputs.detections, settings)
    (audio,) = inputs.audio
    if settings.channel > audio.channels:
        raise FinlineError(f"{audio.name}: it has no channel {settings.channel}, only {audio.channels}")
    grid = Grid(audio.rate_hz, settings.window_ms / 1000)
    band_hz = settings.low_hz, min(settings.high_hz, audio.rate_hz / 2)
    if len(grid.bins_within(*band_hz)) < FEWEST_BINS:
        raise FinlineError(
            f"{audio.name}: at {audio.rate_hz:g} samples a second there is no room for whistles "
            f"from {settings.low_hz:g} Hz; lower low_hz, or lengthen window_ms"
        )
    block = max(round(inputs.block_s / grid.step_s), 1) if inputs.block_s else CELL_STEPS
    steps = StepGrid(grid.step_s, grid.step_s)
    spans = (grid.frames_within(*each) for each in stretches_within(audio, inputs.span_s))
    return [
        Stretch(steps, frames, band_hz, _cells(audio, grid, frames, block, settings))
        for frames in spans
        if frames
    ]


def _cells(
    audio: Audio, grid: Grid, frames: range, block: int, s: WhistleSettings
) -> Iterator[Cell]:
    bins = grid.bins_within(s.low_hz, s.high_hz, MEDIAN_BINS // 2)
    spectra = spectra_db(audio, s.channel - 1, grid, frames, bins, s.click_sd, block)
    cells = in_cells(spectra, CELL_STEPS)
    if s.background == "median":
        cells = whitening.by_median(cells, MEDIAN_BINS)
    else:
        cells = whitening.by_moving_average(cells, MEDIAN_BINS, AVERAGE_WEIGHT)
    if s.ridges:
        tables = peaks.ridge_peaks(cells, s.threshold_db)
    else:
        tables = (peaks.frame_peaks(cell, s.threshold_db) for cell in cells)
    for first, table in zip(frames[::CELL_STEPS], tables, strict=True):
        frequency_hz = (bins.start + table[:, peaks.BIN]) * grid.bin_hz
        steps = first + table[:, peaks.FRAME].astype(np.int64)
        columns = {
            "time_s": (steps + 1) * grid.step_s,
            "frequency_hz": frequency_hz,
            "snr_db": table[:, peaks.LEVEL_DB].astype(np.float32),
        }
        if s.ridges:
            slope_hz_s = table[:, peaks.SLOPE] * grid.bin_hz / grid.step_s
            columns["slope_hz_s"] = slope_hz_s.astype(np.float32)
        inside = (frequency_hz >= s.low_hz) & (frequency_hz <= s.high_hz)
        stop = min(first + CELL_STEPS, frames.stop)
        yield Cell(Detections(WHISTLE, columns).take(inside), steps[inside], stop)


def _of_table(inputs: Inputs, table: Detections, s: WhistleSettings) -> list[Stretch]:
    if table.space != WHISTLE:
        raise FinlineError(f"{inputs.name}: it has no column frequency_hz")
    grid = StepGrid.of(table.time_s, s.window_ms / 2000)
    table = table.between(*inputs.span_s) if inputs.span_s else table
    table = table.take((table.values[:, 0] >= s.low_hz) & (table.values[:, 0] <= s.high_hz))
    if not len(table):
        return []
    steps = grid.steps(table.time_s)
    cells = (Cell(table.take(rows), steps[rows], stop) for rows, stop in cells_of(steps, CELL_STEPS))
    top_hz = min(s.high_hz, max(1.02 * float(table.values.max()), s.low_hz + 10_000))
    return [Stretch(grid, range(steps[0], steps[-1] + 1), (s.low_hz, top_hz), cells)]
