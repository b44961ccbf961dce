"""A Gaussian mixture for each pixel (Veibäck, Hendeby and Gustafsson 2015, IV.A)."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from finline.model.arrays import Array, Floats, kernel

COMPONENTS = 3
WEIGHT, MEAN, VARIANCE = range(3)
LEAST_VARIANCE, NEW_VARIANCE, MOST_VARIANCE = 6.0, 100.0, 1600.0
BACKGROUND_WEIGHT = 0.25
LIGHT_MEMORY_S = 1.0
STILL_ANIMAL = 0.03
"""What looks like an animal is learned this much slower, so that one at rest does not fade."""


@dataclass(frozen=True)
class Segmentation:
    gate: float
    light_gate: float
    adapt_s: float
    rescale: bool
    """Divide by the scene's mean before subtracting it, since light multiplies."""
    polarity: int
    """-1 for animals darker than the background, 1 for lighter, 0 for either."""
    least_contrast: float


class _Rules(NamedTuple):
    gain: float
    level: float
    gate: float
    rate: float
    animal_rate: float
    polarity: int
    least_contrast: float


class Background:
    def __init__(self, median: Floats, sd: Floats, rules: Segmentation) -> None:
        self._rules, self._level = rules, float(median.mean())
        self._mixture = np.zeros((median.size, COMPONENTS, 3), np.float32)
        self._mixture[:, 0, WEIGHT], self._mixture[:, 0, MEAN] = 1, median.ravel() - self._level
        self._mixture[:, :, VARIANCE] = np.clip(
            sd.reshape(-1, 1) ** 2, LEAST_VARIANCE, MOST_VARIANCE
        )
        self._changes: deque[tuple[float, float]] = deque()
        self._last: tuple[float, float] | None = None

    def apply(self, image: Array, time_s: float) -> tuple[Floats, Floats]:
        """Learn a frame, and give each pixel's distance (Eq. 6) and contrast: 0 in background."""
        rules, mean = self._rules, max(float(image.mean(dtype=np.float32)), 1.0)
        last_s, last_mean = self._last or (time_s, mean)
        self._last = time_s, mean
        self._changes.append((time_s, abs(mean - last_mean)))
        while self._changes[0][0] < time_s - LIGHT_MEMORY_S:
            self._changes.popleft()
        gate = rules.gate + rules.light_gate * max(change for _, change in self._changes) ** 0.5
        rate = min((time_s - last_s) / rules.adapt_s, 0.5)
        gain = self._level / mean if rules.rescale else 1.0
        animal_rate = rate * (STILL_ANIMAL if rules.least_contrast else 1)
        now = _Rules(
            gain, gain * mean, gate, rate, animal_rate, rules.polarity, rules.least_contrast
        )
        distance, contrast = np.zeros(image.size, np.float32), np.zeros(image.size, np.float32)
        _update(self._mixture, image.ravel(), now, distance, contrast)
        return distance.reshape(image.shape), contrast.reshape(image.shape)


@kernel
def _update(mixture: Floats, image: Array, r: _Rules, distance: Floats, contrast: Floats) -> None:
    for p in range(len(image)):
        value = image[p] * r.gain - r.level
        miss = value - mixture[p, 0, MEAN]
        if miss * miss <= r.gate * mixture[p, 0, VARIANCE] and mixture[p, 1, WEIGHT] == 0:
            _move(mixture, p, 0, miss, r.rate)
            continue
        nearest, match = _compare(mixture, p, value, r.gate)
        miss = value - mixture[p, nearest, MEAN]
        away = miss * miss / mixture[p, nearest, VARIANCE]
        # Against the heaviest component, or an animal beside glare would seem darker than it is.
        strength = abs(miss) if r.polarity == 0 else r.polarity * (value - mixture[p, 0, MEAN])
        is_animal = away > r.gate and strength >= r.least_contrast
        if is_animal:
            distance[p], contrast[p] = away, strength
        _learn(mixture, p, match, value, r.animal_rate if is_animal else r.rate)


@kernel
def _compare(mixture: Floats, p: int, value: float, gate: float) -> tuple[int, int]:
    """The nearest background component, and the heaviest of any kind that matches, or -1."""
    nearest, least, match = 0, np.inf, -1
    for k in range(COMPONENTS):
        away = (value - mixture[p, k, MEAN]) ** 2 / mixture[p, k, VARIANCE]
        if (k == 0 or mixture[p, k, WEIGHT] >= BACKGROUND_WEIGHT) and away < least:
            nearest, least = k, away
        if match < 0 and away <= gate and mixture[p, k, WEIGHT] > 0:
            match = k
    return nearest, match


@kernel
def _learn(mixture: Floats, p: int, match: int, value: float, rate: float) -> None:
    """Keeps the components in order of weight. One that has long gone unused dies."""
    for k in range(COMPONENTS):
        mixture[p, k, WEIGHT] = max(mixture[p, k, WEIGHT] * (1 - rate) - 0.01 * rate, 0)
    if match < 0:
        match = COMPONENTS - 1
        mixture[p, match, WEIGHT], mixture[p, match, MEAN] = rate, value
        mixture[p, match, VARIANCE] = NEW_VARIANCE
    else:
        mixture[p, match, WEIGHT] += rate * (1 + 0.01 * COMPONENTS)
        share = min(rate / max(mixture[p, match, WEIGHT], 1e-12), 0.5)
        _move(mixture, p, match, value - mixture[p, match, MEAN], share)
    for k in range(COMPONENTS - 1, 0, -1):
        if mixture[p, k, WEIGHT] > mixture[p, k - 1, WEIGHT]:
            for part in range(3):
                mixture[p, k, part], mixture[p, k - 1, part] = (
                    mixture[p, k - 1, part],
                    mixture[p, k, part],
                )


@kernel
def _move(mixture: Floats, p: int, k: int, miss: float, share: float) -> None:
    variance = mixture[p, k, VARIANCE] + share * (miss * miss - mixture[p, k, VARIANCE])
    mixture[p, k, MEAN] += share * miss
    mixture[p, k, VARIANCE] = min(max(variance, LEAST_VARIANCE), MOST_VARIANCE)
