"""A filter's noise, clutter and births, estimated from ground truth and detections."""

from collections.abc import Sequence

import numpy as np

from finline.model import reshape
from finline.model.arrays import Floats
from finline.model.items import Detections
from finline.model.spaces import WHISTLE
from finline.model.track import Track
from finline.review.score import TOLERANCE

MAD_TO_SD = 1.4826


def estimates(
    truth: Sequence[Track], dots: Detections, step_s: float, duration_s: float
) -> dict[str, dict[str, float]]:
    """Settings by name, in groups that belong together. `dots` are those of `duration_s`."""
    even = [
        t.resampled(np.arange(t.start_s, t.end_s, step_s))
        for t in truth
        if t.duration_s > 4 * step_s
    ]
    if not even:
        return {}
    errors, claimed = _errors(even, dots, step_s)
    steps = sum(map(len, even))
    smooth = [reshape.smooth(track, 5).values[:, 0] for track in even]
    rates = [np.diff(values) / step_s for values in smooth]
    turns = np.concatenate([np.diff(rate) for rate in rates])
    start_rate_sd = _rms(np.array([rate[:3].mean() for rate in rates]))
    error_sd = MAD_TO_SD * float(np.median(np.abs(errors))) if len(errors) else 0.0
    groups = {
        "detection": {
            "detection_probability": float(np.clip(len(errors) / steps, 0.05, 0.98)),
            "survival_probability": 1 - len(even) / steps,
        },
        "clutter": {"clutter_rate": max((len(dots) - claimed) * step_s / duration_s, 0.01)},
    }
    if dots.space == WHISTLE:
        starts = np.log([max(track.values[0, 0], 1) for track in even])
        groups["measurement noise"] = {"measurement_sd_hz": max(error_sd, 10)}
        groups["process noise"] = {
            "chirp_sd_hz_s": max(_rms(turns), 200),
            "frequency_sd_hz": max(_rms(turns) * step_s, 5),
        }
        groups["births"] = {
            "start_hz": float(np.exp(starts.mean())),
            "start_spread": max(float(starts.std()), 0.2),
            "birth_chirp_sd_hz_s": max(start_rate_sd, 1000),
        }
    else:
        # The paper's rule: half of the largest acceleration.
        acceleration = float(np.quantile(np.abs(turns), 0.99)) / step_s / 2
        groups["measurement noise"] = {"measurement_variance": max(error_sd, 1e-5) ** 2}
        groups["process noise"] = {"acceleration_variance": max(acceleration, 1e-6) ** 2}
        groups["births"] = {
            "birth_rate_sd": max(start_rate_sd, 1e-6),
            "birth_weight": len(even) * step_s / duration_s,
        }
    return {
        name: {key: float(f"{v:.3g}") for key, v in group.items()} for name, group in groups.items()
    }


def _errors(tracks: Sequence[Track], dots: Detections, step_s: float) -> tuple[Floats, int]:
    """Of the nearest detection in each step of each track, and how many lie near any track."""
    errors, near_any, values = [], np.zeros(len(dots), bool), dots.values[:, 0]
    for track in tracks:
        rows = np.arange(*dots.time_s.searchsorted([track.start_s, track.end_s]))
        misses = values[rows] - track.at(dots.time_s[rows])[:, 0]
        order = np.argsort(np.abs(misses))
        order = order[np.abs(misses[order]) < TOLERANCE[dots.space]]
        near_any[rows[order]] = True
        steps = np.round((dots.time_s[rows[order]] - dots.time_s[:1]) / step_s)
        errors.append(misses[order][np.unique(steps, return_index=True)[1]])
    return np.concatenate(errors), int(near_any.sum())


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
