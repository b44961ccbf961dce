"""From foreground pixels to a few measurements (Veibäck et al. 2015, IV.B)."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import cv2
import numpy as np

from finline.model.arrays import Array, Bools, Floats, Ints, kernel

MOST_BLOBS = 300
MOST_CUTS = 24
ROUNDS = 4


@dataclass(frozen=True)
class Clusters:
    mean: Floats
    covariance: Floats
    area: Floats
    confidence: Floats
    """The mean of Eq. 6."""
    contrast: Floats
    blob: Ints
    """The connected part that it was cut from."""

    def __len__(self) -> int:
        return len(self.area)

    def take(self, rows: Bools | Ints) -> "Clusters":
        return Clusters(*(getattr(self, each.name)[rows] for each in fields(self)))

    def mapped(self, mapping: Callable[[Floats], Floats]) -> "Clusters":
        """By the unscented transform. A cluster that has no place on the map becomes NaN."""
        arms = np.sqrt(2) * np.linalg.cholesky(self.covariance).mT
        points = mapping(self.mean[:, None] + np.concatenate([arms, -arms], axis=1))
        offsets = points - points.mean(axis=1, keepdims=True)
        covariance = offsets.mT @ offsets / 4
        growth = np.sqrt(np.abs(_determinant(covariance)) / _determinant(self.covariance))
        return replace(
            self, mean=points.mean(axis=1), covariance=covariance, area=self.area * growth
        )

    def lengths(self) -> Floats:
        """Of the ellipses with the same moments."""
        return np.asarray(4 * np.sqrt(np.linalg.eigvalsh(self.covariance)[:, 1]))


def _determinant(m: Floats) -> Floats:
    return np.asarray(m[:, 0, 0] * m[:, 1, 1] - m[:, 0, 1] * m[:, 1, 0])


def cleaned(mask: Bools, side: int) -> Array:
    """Specks opened away, and then small holes closed."""
    opened: Array = mask.view(np.uint8)
    if side > 1:
        opened = cv2.morphologyEx(
            opened, cv2.MORPH_OPEN, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
        )
    return cv2.morphologyEx(opened, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))


def find_clusters(
    mask: Array, distance: Floats, contrast: Floats, least_area: float, cluster_area: float
) -> Clusters:
    """Each connected part is cut by k-means into clusters of about `cluster_area` pixels."""
    count, labels = cv2.connectedComponents(mask)
    pixels = np.flatnonzero(mask.view(bool))
    blob_of = labels.ravel()[pixels]
    sizes = np.bincount(blob_of, minlength=count)
    ends, pixels = np.cumsum(sizes), pixels[np.argsort(blob_of, kind="stable")]
    rows: list[Floats] = [np.zeros((0, 8))]
    blobs = [np.zeros(0, int)]
    for blob in np.sort(
        np.argsort(-sizes)[: min(MOST_BLOBS, int((sizes >= max(least_area, 1)).sum()))]
    ):
        own = pixels[ends[blob] - sizes[blob] : ends[blob]]
        y, x = np.divmod(own, mask.shape[1])
        points = np.column_stack([x, y, distance.ravel()[own], contrast.ravel()[own]]).astype(float)
        rows.append(_k_means(points, min(int(np.ceil(len(own) / cluster_area)), MOST_CUTS)))
        blobs.append(np.full(len(rows[-1]), blob))
    table = np.concatenate(rows)
    covariance = table[:, [2, 3, 3, 4]].reshape(-1, 2, 2) + np.eye(2) / 12  # A pixel has a size.
    return Clusters(
        table[:, :2], covariance, table[:, 5], table[:, 6], table[:, 7], np.concatenate(blobs)
    )


@kernel
def _k_means(points: Floats, count: int) -> Floats:
    """Rows of x, y, xx, xy, yy, size, and the means of the points' two further columns."""
    table, owner = np.zeros((count, 8)), np.empty(len(points), np.int64)
    x, y = points[:, 0] - points[:, 0].mean(), points[:, 1] - points[:, 1].mean()
    angle = 0.5 * np.arctan2(2 * (x * y).sum(), (x * x).sum() - (y * y).sum())
    along = x * np.cos(angle) + y * np.sin(angle)
    across = y * np.cos(angle) - x * np.sin(angle)
    # A grid makes a start that needs no seed. Mere slices would never part two animals abreast.
    lanes = max(min(round(np.sqrt(count * across.std() / (along.std() + 1e-6))), count // 2), 1)
    slices = count // lanes
    for i, rank in enumerate(np.argsort(np.argsort(along))):
        owner[i] = rank * slices // len(points) * lanes
    for i, rank in enumerate(np.argsort(np.argsort(across))):
        owner[i] += rank * lanes // len(points)
    for _ in range(ROUNDS if count > 1 else 0):
        _moments(points, owner, table)
        for i in range(len(points)):
            least = np.inf
            for k in range(count):
                away = (points[i, 0] - table[k, 0]) ** 2 + (points[i, 1] - table[k, 1]) ** 2
                if table[k, 5] and away < least:
                    owner[i], least = k, away
    _moments(points, owner, table)
    return table[table[:, 5] > 0]


@kernel
def _moments(points: Floats, owner: Ints, table: Floats) -> None:
    table[:] = 0
    for i in range(len(points)):
        x, y, k = points[i, 0], points[i, 1], owner[i]
        terms = (x, y, x * x, x * y, y * y, 1.0, points[i, 2], points[i, 3])
        for column in range(8):
            table[k, column] += terms[column]
    for k in range(len(table)):
        size = table[k, 5]
        for column in range(8):
            table[k, column] /= max(size, 1.0)
        x, y, table[k, 5] = table[k, 0], table[k, 1], size
        table[k, 2], table[k, 3], table[k, 4] = (
            table[k, 2] - x * x,
            table[k, 3] - x * y,
            table[k, 4] - y * y,
        )
