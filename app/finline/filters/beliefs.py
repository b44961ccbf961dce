"""Potential targets: each has a chance of existing, and a Gaussian mixture over its state."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from finline.filters.association import messages
from finline.filters.gaussians import Measure, Update, collapse, outer, times
from finline.model.arrays import Bools, Floats, Ints

GATE = 25.0
EXPLAINED = 9.0
AGREEMENT = 12.0
SURE = 1 - 1e-9


@dataclass(frozen=True)
class Sensor:
    measure: Measure
    variance: float
    detection_probability: float
    clutter: float
    """False measurements for each step and unit of the measurement."""


@dataclass
class Beliefs:
    """One row for each Gaussian. A target's weights add up to its chance of existing."""

    tag: Ints
    weight: Floats
    mean: Floats
    covariance: Floats

    @classmethod
    def none(cls, size: int) -> "Beliefs":
        return cls(np.zeros(0, int), np.zeros(0), np.zeros((0, size)), np.zeros((0, size, size)))

    def __len__(self) -> int:
        return len(self.tag)

    def take(self, rows: Bools | Ints) -> "Beliefs":
        return Beliefs(self.tag[rows], self.weight[rows], self.mean[rows], self.covariance[rows])

    def joined(self, other: "Beliefs") -> "Beliefs":
        names = [each.name for each in fields(self)]
        return Beliefs(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    def existence(self) -> Floats:
        """That of each row's target."""
        target = np.unique(self.tag, return_inverse=True)[1]
        return np.asarray(np.bincount(target, self.weight)[target], float)


@dataclass(frozen=True)
class Outcome:
    unclaimed: Floats
    """For each measurement, the chance that it is clutter or a new target."""
    claims: dict[int, int]
    """By tag, the measurement that a target probably gave."""


def correct(
    beliefs: Beliefs, sensor: Sensor, z: Floats, update: Update, newborn: Floats | float = 0.0
) -> Outcome:
    """One sensor's update, in place. `newborn` is each measurement's weight as a new target's."""
    if not len(beliefs):
        return Outcome(np.ones(len(z)), {})
    tags, target = np.unique(beliefs.tag, return_inverse=True)
    p_d = sensor.detection_probability
    expected, gradient = sensor.measure(beliefs.mean)
    spread = (times(beliefs.covariance, gradient) * gradient).sum(axis=1) + sensor.variance
    row, column = np.nonzero((z - expected[:, None]) ** 2 < GATE * spread[:, None])
    likelihood, means, covariances = update(
        beliefs.mean[row], beliefs.covariance[row], sensor.measure, z[column], sensor.variance
    )
    gains = beliefs.weight[row] * p_d * likelihood / sensor.clutter
    detected = np.zeros((len(tags), len(z)))
    np.add.at(detected, (target[row], column), gains)
    missed = 1 - p_d * np.minimum(np.bincount(target, beliefs.weight), SURE)
    to_target, unclaimed = messages(missed, detected, np.ones(len(z)) + newborn)
    offers = detected * to_target
    total = missed + offers.sum(axis=1)
    gains *= to_target[target[row], column] / total[target[row]]
    beliefs.weight = beliefs.weight * (1 - p_d) / total[target]
    absorb(beliefs, row, gains, means, covariances)
    claimed = np.nonzero(offers > 0.5 * total[:, None])
    return Outcome(
        unclaimed, dict(zip(tags[claimed[0]].tolist(), claimed[1].tolist(), strict=True))
    )


def absorb(
    beliefs: Beliefs, rows: Ints, weights: Floats, means: Floats, covariances: Floats
) -> None:
    """Add Gaussians to those at `rows`, in order, keeping the first two moments of each sum."""
    if not len(rows):
        return
    touched, firsts = np.unique(rows, return_index=True)
    offsets = means - beliefs.mean[rows]
    total = beliefs.weight[touched] + np.add.reduceat(weights, firsts) + 1e-300
    shift = np.add.reduceat(weights[:, None] * offsets, firsts) / total[:, None]
    change = covariances + outer(offsets, offsets) - beliefs.covariance[rows]
    change = np.add.reduceat(weights[:, None, None] * change, firsts) / total[:, None, None]
    beliefs.weight[touched] = total
    beliefs.mean[touched] += shift
    beliefs.covariance[touched] += change - outer(shift, shift)


def fused(first: Beliefs, second: Beliefs) -> Beliefs | None:
    """One target that explains what two were told by separate sensors; None if they disagree."""
    a, b = (each.ravel() for each in np.indices((len(first), len(second))))
    inverse = np.linalg.inv(first.covariance[a] + second.covariance[b])
    offsets = second.mean[b] - first.mean[a]
    distance = (times(inverse, offsets) * offsets).sum(axis=1)
    if distance.min() > AGREEMENT:
        return None
    weight = (
        first.weight[a] * second.weight[b] * np.exp(-distance / 2) * np.sqrt(np.linalg.det(inverse))
    )
    gain = first.covariance[a] @ inverse
    mean, covariance = first.mean[a] + times(gain, offsets), gain @ second.covariance[b]
    both = Beliefs(first.tag[a], weight / weight.sum() * first.weight.sum(), mean, covariance)
    return both.take(weight > 1e-3 * weight.max())


def explains(target: Beliefs, other: Beliefs, sensors: Sequence[Sensor]) -> bool:
    """Whether a target could be giving these sensors what they take for another's measurements."""
    state = other.mean[other.weight.argmax()]
    expected, gradients = (
        np.stack(each, axis=1)
        for each in zip(*(s.measure(target.mean) for s in sensors), strict=True)
    )
    misses = np.array([sensor.measure(state)[0] for sensor in sensors]) - expected
    spread = gradients @ target.covariance @ gradients.mT + np.diag([s.variance for s in sensors])
    return bool((times(np.linalg.inv(spread), misses) * misses).sum(axis=1).min() < EXPLAINED)


def simplified(beliefs: Beliefs, most: int) -> Beliefs:
    """One target's mixture with at most `most` Gaussians, those that nearly coincide made one."""
    rest = beliefs.take(np.argsort(-beliefs.weight))
    kept: list[tuple[float, Floats, Floats]] = []
    while len(rest) and len(kept) < most:
        offsets = rest.mean - rest.mean[0]
        alike = (np.linalg.solve(rest.covariance[0], offsets.T).T * offsets).sum(axis=1) < 1.5
        group, rest = rest.take(alike), rest.take(~alike)
        kept.append((group.weight.sum(), *collapse(group.weight, group.mean, group.covariance)))
    weight, mean, covariance = map(np.array, zip(*kept, strict=True))
    weight *= min(beliefs.weight.sum(), SURE) / weight.sum()
    return Beliefs(beliefs.tag[: len(kept)], weight, mean, (covariance + covariance.mT) / 2)
