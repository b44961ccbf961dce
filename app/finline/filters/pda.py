"""Probabilistic data association, standard and modified (Veibäck et al. 2015, VI)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from finline.filters.gaussians import collapse
from finline.model.arrays import Floats


@dataclass(frozen=True)
class Pda:
    gate: float
    detection_probability: float
    clutter_density: float

    def standard(self, distances: Floats, innovation: Floats) -> Floats:
        """Eqs. 26 and 27: the weight of each gated measurement. The rest is that of none."""
        odds = np.exp(-distances / 2) / (2 * np.pi * np.sqrt(np.linalg.det(innovation)))
        in_gate = 1 - np.exp(-self.gate / 2)
        return self._weights(odds, 1 - self.detection_probability * in_gate)

    def modified(self, multiplicity: Floats, innovation: Floats) -> Floats:
        """Eqs. 30 and 31: anywhere in the gate is as likely."""
        volume = np.pi * np.sqrt(np.linalg.det(innovation)) * self.gate
        return self._weights(multiplicity / volume, 1 - self.detection_probability)

    def _weights(self, densities: Floats, missed: float) -> Floats:
        odds = densities * self.detection_probability
        return np.asarray(odds / (odds.sum() + self.clutter_density * missed))


def distances_to(points: Floats, centre: Floats, covariance: Floats) -> Floats:
    """Squared Mahalanobis distances in a plane."""
    (x, y), ((xx, xy), (_, yy)) = (points - centre).T, covariance
    return np.asarray((yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy))


def weighted_update(
    state: Floats, covariance: Floats, points: Floats, weights: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """Eq. 28. The measurement is the first two parts of the state."""
    gain = covariance[:, :2] @ np.linalg.inv(covariance[:2, :2] + noise)
    misses = points - state[:2]
    mean = weights @ misses
    spread = (misses.T * weights) @ misses - np.outer(mean, mean)
    updated = covariance - weights.sum() * gain @ covariance[:2] + gain @ spread @ gain.T
    return state + gain @ mean, (updated + updated.T) / 2


def bhattacharyya(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> float:
    """Eq. 32, for two pairs of a state and its covariance."""
    offset, both = first[0] - second[0], first[1] + second[1]
    volumes = [np.linalg.slogdet(each)[1] for each in (both / 2, first[1], second[1])]
    return float(
        offset @ np.linalg.solve(both, offset) / 4 + (volumes[0] - np.mean(volumes[1:])) / 2
    )


def merged(beliefs: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Eq. 33, which favours the larger extent."""
    states, covariances = map(np.array, zip(*beliefs, strict=True))
    return collapse(np.linalg.det(covariances), states, covariances)
