"""Judges video tracks frame by frame."""

import numpy as np


def by_frame(tracks, frames):
    """Of shape (tracks, frames, 2), with NaN where a track has no point."""
    places = np.full((max(len(tracks), 1), frames, 2), np.nan)
    for row, track in zip(places, tracks, strict=False):
        row[track.extras["frame"].astype(int)] = track.values
    return places


def point_scores(reference, found, frames, within_px=20):
    """The share of reference points with a track near, and of reported points near a reference."""
    true, own = by_frame(reference, frames), by_frame(found, frames)
    near = np.linalg.norm(true[:, None] - own[None], axis=3) <= within_px
    counts = [np.isfinite(side[..., 0]).sum() for side in (true, own)]
    return near.any(axis=1).sum() / counts[0], near.any(axis=0).sum() / max(counts[1], 1)


def pool_scores(pool, found):
    """Each dolphin's best share of the clip on one track and its median error; and stray tracks."""
    places_m = pool.camera.to_map(by_frame(found, len(pool.time_s)))
    errors_m = np.linalg.norm(pool.paths_m[:, None] - places_m[None], axis=3)
    shares = (errors_m < 1.25).mean(axis=2)
    best = shares.argmax(axis=1)
    medians_m = [np.nanmedian(errors_m[dolphin, row]) for dolphin, row in enumerate(best)]
    strays = sum(np.nanmedian(errors_m[:, row].min(axis=0)) > 1 for row in range(len(found)))
    return shares.max(axis=1), np.array(medians_m), int(strays)


def spread_rows(points, count):
    """Each next point is the one farthest from those taken."""
    rows = [int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmax())]
    while len(rows) < count:
        rows.append(
            int(np.linalg.norm(points[:, None] - points[rows], axis=2).min(axis=1).argmax())
        )
    return rows
