"""The analysts' contours, sounded in simulated noise."""

from dataclasses import replace

import numpy as np

from finline.formats.files import read_file
from finline.model.spaces import WHISTLE
from finline.model.track import make_track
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


def loud_scene(seed, duration_s=20):
    """Close animals: steep loops at 25 to 45 dB, with two harmonics and a few echoes."""
    rng, contours = np.random.default_rng([seed, 2]), []
    for start_s in np.arange(0.3, duration_s - 1.6, 1.5):
        lag_s = np.arange(0, rng.uniform(0.5, 1.3), 0.004)
        loop = np.sin(2 * np.pi * (lag_s / rng.uniform(0.35, 0.9) + rng.random()))
        frequency_hz = rng.uniform(9_000, 12_000) + rng.uniform(2_000, 5_500) * loop
        contours.append(make_track(WHISTLE, start_s + lag_s, frequency_hz))
    scene = whistle_scene(duration_s, seed, 96_000, contours, snr_db=(25, 45), harmonics=2)
    direct = scene.audio.samples.copy()
    for delay in rng.integers(100, 1200, 3):
        scene.audio.samples[delay:] += 0.15 * direct[:-delay]
    return scene
