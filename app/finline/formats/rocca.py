"""ROCCA's contour: one whistle, with Unix times in milliseconds."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from finline.formats.contents import Contents, Placing
from finline.formats.table import Table, write_table
from finline.media.name_times import time_in_name
from finline.model.errors import FinlineError

COLUMNS = ("time_s", "peak_frequency_hz")
MEASURES = {"duty_cycle": " Duty Cycle", "energy": " Energy", "windowrms": " WindowRMS"}
EARLIEST_CLOCK_S, LATEST_CLOCK_S = 1e8, 1e10
"""Smaller times count from the start of the recording, and not from 1970."""
LONGEST_RECORDING_S = 366 * 86_400


def read_rocca(table: Table, path: Path, placing: Placing) -> Contents:
    contents = Contents("ROCCA")
    time_s, frequency_hz = (table.numbers(name) for name in COLUMNS)
    first_s = float(np.nanmin(time_s, initial=np.inf))
    if np.isfinite(first_s) and first_s > LATEST_CLOCK_S:
        raise FinlineError("its times are not Unix times in milliseconds")
    if EARLIEST_CLOCK_S < first_s < LATEST_CLOCK_S:
        named = time_in_name(path)
        guesses = (placing.start_time, named and named.time)
        starts = [t for t in guesses if t and 0 <= first_s - t.timestamp() < LONGEST_RECORDING_S]
        contents.start_time = starts[0] if starts else datetime.fromtimestamp(int(first_s), UTC)
        time_s = np.round(time_s - contents.start_time.timestamp(), 6)
        contents.notes.append(f"times count from {contents.start_time:%Y-%m-%d %H:%M:%S} UTC")
    extras = {name: table.numbers(name) for name in MEASURES if table.has(name)}
    contents.add_contour(time_s, frequency_hz, extras)
    return contents


def write_rocca(path: Path, contents: Contents) -> None:
    (track,) = contents.tracks
    zero_s = contents.start_time.timestamp() if contents.start_time else 0.0
    time_ms, points = np.unique(np.round((zero_s + track.time_s) * 1000), return_index=True)
    measures = [track.extras.get(name, np.zeros(len(track)))[points] for name in MEASURES]
    rows = np.column_stack([time_ms, track.values[points], *np.nan_to_num(measures)]).tolist()
    write_table(path, ["Time [ms]", " Peak Frequency [Hz]", *MEASURES.values()], rows)
