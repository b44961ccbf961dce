"""The analysts' contours, sounded in simulated noise."""

from dataclasses import replace

import numpy as np

from finline.formats.files import read_file
from finline.simulate.whistles import whistle_scene

TUNING = ("Qx-Tt-SCI0608-N1-060814-121518", "palmyra092007FS192-070924-205730")
HELD_OUT = (
    "QX-Dc-CC0604-TAT25-060413-215524",
    "Qx-Dd-SCI0608-Ziph-060817-100219",
    "palmyra092007FS192-071004-032000",
    "palmyra092007FS192-071012-010614",
)
LONGEST_PAUSE_S = 1.0


def scenes(data, names, duration_s=60, seed=0):
    """The first minute of each file's contours, with long pauses cut short."""
    for number, name in enumerate(names):
        contours, reached_s, shift_s = [], 0.0, 0.0
        tracks = read_file(data / "contours" / f"{name}.bin").tracks
        for contour in sorted(tracks, key=lambda t: t.start_s):
            shift_s += max(contour.start_s - shift_s - reached_s - LONGEST_PAUSE_S, 0)
            if contour.end_s - shift_s < duration_s - 0.1:
                contours.append(replace(contour, time_s=contour.time_s - shift_s))
                reached_s = max(reached_s, contours[-1].end_s)
        length_s = float(np.ceil(reached_s + 0.5))
        yield whistle_scene(length_s, seed + number, 192_000, contours)
