"""Measurements of a track, for the table and for export."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from finline.geometry.camera import Camera
from finline.media.audio import Audio
from finline.model.spaces import TDOA, VIDEO, WHISTLE, XYZ, Space
from finline.model.track import Track

LONGEST_FIELD_S = 10.0
FIGURES: dict[Space, tuple[str, ...]] = {
    WHISTLE: ("low_hz", "high_hz", "range_hz", "slope_hz_s", "snr_db"),
    TDOA: ("low_ms", "high_ms", "range_ms", "slope_ms_min"),
    XYZ: ("shallowest_m", "deepest_m", "path_m", "speed_m_s", "uncertainty_m"),
    VIDEO: ("path_px", "speed_px_s", "path_m", "speed_m_s"),
}


def figure_names(space: Space) -> tuple[str, ...]:
    return ("start_s", "duration_s", *FIGURES[space])


def measure(track: Track, camera: Camera | None = None) -> tuple[float, ...]:
    """The figures that `figure_names` names; NaN where unknown."""
    duration_s, values = track.duration_s, track.values
    per_s = 1 / duration_s if duration_s else np.nan
    figures: tuple[float, ...]
    if track.space in (WHISTLE, TDOA):
        low, high, rise = values.min(), values.max(), (values[-1, 0] - values[0, 0]) * per_s
        if track.space == WHISTLE:
            figures = low, high, high - low, rise, _median(track, "snr_db")
        else:
            figures = 1e3 * low, 1e3 * high, 1e3 * (high - low), 6e4 * rise
    elif track.space == XYZ:
        doubt_m = float(np.linalg.norm([_median(track, f"sd_{axis}_m") for axis in "xyz"]))
        figures = (
            -values[:, 2].max(),
            -values[:, 2].min(),
            (path := _path(track)),
            path * per_s,
            doubt_m,
        )
    else:
        path_m = _path(replace(track, values=camera.to_map(values))) if camera else np.nan
        figures = (path := _path(track)), path * per_s, path_m, path_m * per_s
    return track.start_s, duration_s, *map(float, figures)


def _path(track: Track) -> float:
    """Over steps of at least 0.2 s, or the jitter of each frame would add to it."""
    count = int(np.clip(track.duration_s / 0.2, 1, max(len(track) - 1, 1)))
    places = track.values[np.linspace(0, len(track) - 1, count + 1).astype(int)]
    return float(np.nansum(np.linalg.norm(np.diff(places, axis=0), axis=1)))


def _median(track: Track, name: str) -> float:
    known = track.extras.get(name)
    known = known if known is None else known[~np.isnan(known)]
    return float(np.median(known)) if known is not None and len(known) else np.nan


def with_snr(tracks: Sequence[Track], audio: Audio, channel: int = 0) -> Iterator[Track]:
    """Whistles with `snr_db` at each point: the level over the background. Give them by time."""
    from finline.review.fields import sound_field  # Compiles, and imports SciPy.

    field, covered_s = None, (0.0, 0.0)
    for track in tracks:
        if "snr_db" in track.extras or track.duration_s > 10 * LONGEST_FIELD_S:
            yield track
            continue
        if field is None or track.start_s < covered_s[0] or track.end_s > covered_s[1]:
            covered_s = track.start_s, max(track.end_s, track.start_s + LONGEST_FIELD_S / 3)
            field = sound_field(audio, *covered_s, audio.rate_hz / 2, channel)
        yield replace(track, extras={**track.extras, "snr_db": field.along(track)})
