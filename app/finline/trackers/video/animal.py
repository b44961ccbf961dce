"""One animal's filter and its history. Lengths are metres, or pixels if there is no camera."""

from dataclasses import dataclass, field

import numpy as np

from finline.dsp.clusters import Clusters
from finline.filters.gaussians import collapse
from finline.filters.motion import MotionModel
from finline.model.arrays import Floats

FRAME, TIME, X, Y, VX, VY, AREA, XX, XY, YY = range(10)
"""Columns of a history. AREA is 0 where the animal was not seen."""
TURN_SD = 0.5


@dataclass(eq=False)
class Animal:
    state: Floats
    covariance: Floats
    extent: Floats
    """The covariance of its pixels."""
    confirmed: bool = False
    hits: int = 0
    unseen_s: float = 0.0
    missed_s: float = 0.0
    """The part of `unseen_s` that it should have been in sight."""
    sharing_s: float = 0.0
    history: list[tuple[float, ...]] = field(default_factory=list)

    @classmethod
    def born(cls, clusters: Clusters, length: float, size: int) -> "Animal":
        mean, extent = collapse(clusters.area, clusters.mean, clusters.covariance)
        sd = np.array([length / 4, length / 4, 3 * length, 3 * length, TURN_SD][:size])
        return cls(np.pad(mean, (0, size - 2)), np.diag(sd**2), extent)

    @property
    def belief(self) -> tuple[Floats, Floats]:
        return self.state, self.covariance

    def predict(self, motion: MotionModel, dt: float, noise: Floats) -> None:
        self.state, jacobian = motion(self.state, dt)
        self.covariance = jacobian @ self.covariance @ jacobian.T + noise

    def turn_extent_ahead(self) -> None:
        """Keeps its shape: fitted to shared foreground, two abreast become one behind another."""
        ahead = self.state[2:4] / np.hypot(*self.state[2:4])
        narrow, long = np.linalg.eigvalsh(self.extent)
        self.extent = narrow * np.eye(2) + (long - narrow) * np.outer(ahead, ahead)

    def note(self, frame: int, time_s: float, area: float) -> None:
        (xx, xy), (_, yy) = self.extent
        self.history.append((frame, time_s, *self.state[:4], area, xx, xy, yy))


def process_noise(dt: float, agility: float, size: int) -> Floats:
    noise = np.eye(size) * TURN_SD**2 * dt
    noise[:4, :4] = np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(2)) * agility**2
    return noise


def bridged(history: Floats, longest_glimpse_s: float) -> Floats:
    """Knowing where it came back, redraw each long gap as a smooth curve.

    An animal that is partly hidden seems to slow down, so those frames count as unseen too.
    """
    history, seen = history.copy(), np.flatnonzero(history[:, AREA] > 0)
    whole = seen[history[seen, AREA] > 0.8 * np.median(history[seen, AREA])]
    time_s = history[:, TIME]
    for before in np.flatnonzero(np.diff(time_s[seen]) > longest_glimpse_s):
        rows = []
        for edge, side in ((seen[before], -1), (seen[before + 1], 1)):
            lags_s = side * (time_s[whole] - time_s[edge])
            near = whole[(lags_s >= 0) & (lags_s < 3)][::side]
            rows.append(near[np.abs(time_s[near] - time_s[near[0]]) < 0.6] if len(near) else [edge])
        first, last = rows[0][0], rows[1][0]
        span_s = time_s[last] - time_s[first]
        u = ((time_s[first : last + 1] - time_s[first]) / span_s)[:, None]
        start, end = history[first, X:VX], history[last, X:VX]
        out, back = (_velocity(history[each]) * span_s - (end - start) for each in rows)
        history[first : last + 1, X:VX] = (
            start + u * (end - start) + u * (1 - u) * (out * (1 - u) - back * u)
        )
        history[first + 1 : last, AREA] = 0
    return history


def _velocity(rows: Floats) -> Floats:
    if len(rows) < 3:
        return np.asarray(rows[0, VX:AREA])
    return np.asarray(np.polyfit(rows[:, TIME] - rows[0, TIME], rows[:, X:VX], 1)[0])
