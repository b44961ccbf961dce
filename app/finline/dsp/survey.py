"""What a few frames from all over a video say of its background and its animals."""

from dataclasses import dataclass

import numpy as np

from finline.dsp.clusters import Clusters, cleaned, find_clusters
from finline.model.arrays import Floats

NOISE_SDS = 5.0
LEAST_CONTRAST = 10.0
DARK_BIAS = 4.0
"""Glints are light, and most animals seen from above are dark."""
LEAST_PIXELS = 10


@dataclass(frozen=True)
class Survey:
    polarity: int
    contrast: float
    """Of an animal against its background, in grey levels."""
    animals: Clusters
    """Parts of the foreground that are about as large as a usual animal."""


def still_scene(frames: Floats) -> tuple[Floats, Floats, Floats]:
    """The median, a robust deviation, and each frame's difference, all under the same light."""
    means = np.maximum(frames.mean(axis=(1, 2), keepdims=True), 1)
    lit = frames * (np.median(means) / means)
    median = _middle(lit)
    return median, 1.48 * _middle(np.abs(lit - median)), lit - median


def _middle(frames: Floats) -> Floats:
    return np.asarray(np.sort(np.moveaxis(frames, 0, -1).copy(), axis=-1)[..., len(frames) // 2])


def survey(frames: Floats, seen: Floats, polarity: int | None) -> Survey:
    """`seen` is 1 where animals are looked for. Without a `polarity` it is worked out."""
    _, sd, differences = still_scene(frames)
    differences *= seen
    threshold = np.maximum(NOISE_SDS * sd, LEAST_CONTRAST)

    def signed(sign: int) -> Floats:
        return np.asarray(sign * differences if sign else np.abs(differences))

    def strengths(sign: int) -> Floats:
        return np.concatenate([d[cleaned(d > threshold, 3).view(bool)] for d in signed(sign)])

    found = {sign: strengths(sign) for sign in ((-1, 1) if polarity is None else (polarity,))}
    polarity = max(
        found, key=lambda sign: (found[sign] ** 2).sum() * (DARK_BIAS if sign < 0 else 1)
    )
    contrast = (
        float(np.quantile(found[polarity], 0.8)) if len(found[polarity]) else 3 * LEAST_CONTRAST
    )
    threshold = np.maximum(threshold, 0.5 * contrast)
    blobs = [
        find_clusters(cleaned(d > threshold, 1), d, d, LEAST_PIXELS, 1e12) for d in signed(polarity)
    ]
    parts = Clusters(
        *(np.concatenate(each) for each in zip(*(vars(b).values() for b in blobs), strict=True))
    )
    if not len(parts):
        return Survey(polarity, contrast, parts)
    # Weighted by area, or specks would outnumber the animals; low, as groups make large parts.
    areas = np.sort(parts.area)
    usual = areas[np.cumsum(areas).searchsorted(0.35 * areas.sum())]
    return Survey(
        polarity, contrast, parts.take((parts.area > usual / 2) & (parts.area < 1.5 * usual))
    )
