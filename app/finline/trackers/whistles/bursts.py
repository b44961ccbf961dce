"""Tells a whistle from one line of a burst pulse, or from a path through a patch of noise."""

import numpy as np

from finline.model.arrays import Floats
from finline.model.items import Detections
from finline.model.track import Track

SPACINGS_HZ = (250.0, 2500.0)
TEETH = 3
"""How many neighbours on each side are looked for, and how many of them make a comb."""
TOOTH_HZ = 70.0
LEAST_SHARE = 0.25
PATCH_HZ = 900.0
PATCH_PEAKS = 2.4
QUIETER_DB = 2.0
"""A loud whistle has ripples beside it, which are quieter than this and do not count."""


def is_burst(track: Track, peaks: Detections) -> bool:
    """`peaks` are those within the track's span."""
    own_hz = track.at(peaks.time_s)[:, 0]
    offsets_hz = peaks.values[:, 0] - own_hz
    crowd = np.abs(offsets_hz) < PATCH_HZ
    if "snr_db" in peaks.columns:
        own_db = np.interp(peaks.time_s, track.time_s, track.extras["level_db"])
        crowd &= peaks.columns["snr_db"] > own_db - QUIETER_DB
    near = (np.abs(offsets_hz) < TEETH * SPACINGS_HZ[1] + TOOTH_HZ) & (np.abs(offsets_hz) > 150)
    return bool(crowd.sum() > PATCH_PEAKS * len(track)) or _in_comb(
        offsets_hz[near], own_hz[near], len(track)
    )


def _in_comb(offsets_hz: Floats, own_hz: Floats, steps: int) -> bool:
    """Whether the track is harmonic n of something, with harmonics near n beside it."""
    if len(offsets_hz) < TEETH * LEAST_SHARE * steps:
        return False
    middle_hz = float(np.median(own_hz))
    lowest, highest = (int(middle_hz / spacing) for spacing in SPACINGS_HZ[::-1])
    spacings_hz = own_hz / np.arange(max(lowest + 1, TEETH + 1), highest + 1)[:, None]
    teeth = np.round(offsets_hz / spacings_hz)
    tolerance_hz = np.minimum(TOOTH_HZ, spacings_hz / 8)
    teeth[np.abs(offsets_hz - teeth * spacings_hz) > tolerance_hz] = 0
    counts = [(teeth == tooth).sum(axis=1) for tooth in range(-TEETH, TEETH + 1) if tooth]
    return bool(((np.array(counts) > LEAST_SHARE * steps).sum(axis=0) >= TEETH).any())
