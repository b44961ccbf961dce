"""Fit a camera to point pairs, by least squares on the error in pixels.

The unknowns are a homography from the map to the camera's rays, omega, and the centre. They are
kept in units of about 1, so that the fit is the same for a tank and for map coordinates in UTM.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from finline.geometry.camera import Camera, half_diagonal_px
from finline.model.arrays import Floats
from finline.model.errors import FinlineError

MIN_PAIRS = 6
"""There are 11 unknowns, and a pair gives two equations."""
START_OMEGAS = (0.2, 0.7, 1.1, 1.4, 1.7, 2.0, 2.3, 2.6, 2.9)
CENTRE_SD = 0.1
"""How far from the middle the centre is expected, in half diagonals, against 1 px of click error.

It only matters where the pairs say nothing, as for a lens without distortion.
"""
FLATTEST = 0.01
"""Points count as a line if they spread across it by less than this share of their length."""
STEP = 1e-7


@dataclass(frozen=True)
class Pairs:
    """Point pairs in the fit's units."""

    image_size: tuple[int, int]
    image: Floats
    """Half diagonals from the middle of the picture."""
    plane: Floats
    """Homogeneous map points, centred and scaled by `from_map`."""
    from_map: Floats

    @classmethod
    def of(cls, pixels: Floats, metres: Floats, image_size: tuple[int, int]) -> "Pairs":
        check_pairs(pixels, metres)
        x, y = middle = metres.mean(axis=0)
        size = float(np.sqrt(np.mean((metres - middle) ** 2)))
        from_map = np.array([[1, 0, -x], [0, 1, -y], [0, 0, size]]) / size
        plane = np.column_stack([(metres - middle) / size, np.ones(len(metres))])
        image = (pixels - _middle_px(image_size)) / half_diagonal_px(image_size)
        return cls(image_size, image, plane, from_map)

    def __len__(self) -> int:
        return len(self.image)

    def without(self, row: int) -> "Pairs":
        return replace(
            self, image=np.delete(self.image, row, 0), plane=np.delete(self.plane, row, 0)
        )

    def errors_px(self, unknowns: Floats) -> Floats:
        """Where the map points land in the picture, less where they were clicked: (..., n, 2)."""
        rays = self.plane @ unknowns[..., :9].reshape(*unknowns.shape[:-1], 3, 3).mT
        gain = _gain(unknowns)[..., None, None]
        across = np.maximum(np.hypot(rays[..., :1], rays[..., 1:2]), 1e-300)
        radius = np.arctan2(gain * across, rays[..., 2:]) / (2 * np.arctan(gain / 2))
        landed = unknowns[..., None, 10:] + radius * rays[..., :2] / across
        return np.asarray((landed - self.image) * half_diagonal_px(self.image_size))

    def solve(self, near: Floats | None = None) -> Floats:
        """The best unknowns. `near`, the answer for much the same pairs, makes it quicker."""
        starts = [*self._linear_starts(), *([] if near is None else [near])]
        starts.sort(key=self._cost)
        return min(map(self._refine, starts if near is None else starts[:1]), key=self._cost)

    def camera(self, unknowns: Floats) -> Camera:
        half = half_diagonal_px(self.image_size)
        x, y = (_middle_px(self.image_size) + half * unknowns[10:]).tolist()
        to_pixels = np.array([[half, 0, x], [0, half, y], [0, 0, 1]])
        to_rays = unknowns[:9].reshape(3, 3)
        if np.linalg.cond(to_rays) > 1e9:
            raise FinlineError("No camera fits these pairs; check that each joins the same place")
        homography = np.linalg.inv(self.from_map) @ np.linalg.inv(to_pixels @ to_rays)
        omega = float(2 * np.arctan(_gain(unknowns) / 2))
        camera = Camera(self.image_size, omega, (x, y), homography)
        rays = self.plane @ to_rays.T
        central = to_pixels @ rays[np.argmax(rays[:, 2] / np.linalg.norm(rays, axis=1))]
        return replace(camera, ground_px=tuple(camera.distort(central[:2] / central[2]).tolist()))

    def _linear_starts(self) -> Iterator[Floats]:
        """For each omega, the homography that makes ray x (homography @ point) least."""
        radius = np.maximum(np.hypot(*self.image.T), 1e-12)[:, None]
        for omega in START_OMEGAS:
            gain = 2 * np.tan(omega / 2)
            across = self.image / radius * np.sin(radius * omega)
            rays = np.hstack([across, np.cos(radius * omega)])
            crossed = np.cross(np.eye(3), rays[:, None])
            equations = (crossed[..., None] * self.plane[:, None, None]).reshape(-1, 9)
            to_rays = np.linalg.eigh(equations.T @ equations)[1][:, 0].reshape(3, 3)
            if np.sum(self.plane @ to_rays.T * rays) < 0:
                to_rays = -to_rays
            to_rays = to_rays / np.array([[gain], [gain], [1]])
            yield np.concatenate([to_rays.ravel() / np.linalg.norm(to_rays), [gain, 0, 0]])

    def _residuals(self, unknowns: Floats) -> Floats:
        errors = self.errors_px(unknowns).reshape(*unknowns.shape[:-1], -1)
        # A homography's scale is free, so one more equation holds it at 1.
        scale = np.sum(unknowns[..., :9] ** 2, axis=-1, keepdims=True) - 1
        return np.concatenate([errors, unknowns[..., 10:] / CENTRE_SD, scale], axis=-1)

    def _jacobian(self, unknowns: Floats) -> Floats:
        nudged = self._residuals(unknowns + STEP * np.eye(len(unknowns) + 1, len(unknowns)))
        return np.asarray((nudged[:-1] - nudged[-1]).T / STEP)

    def _cost(self, unknowns: Floats) -> float:
        return float(np.sum(self._residuals(unknowns) ** 2))

    def _refine(self, start: Floats) -> Floats:
        from scipy.optimize import least_squares

        found = least_squares(
            self._residuals, start, self._jacobian, method="lm", x_scale=1.0, max_nfev=100
        )
        return np.asarray(found.x)


def fit_camera(pixels: Floats, metres: Floats, image_size: tuple[int, int]) -> Camera:
    pairs = Pairs.of(pixels, metres, image_size)
    return pairs.camera(pairs.solve())


def check_pairs(pixels: Floats, metres: Floats) -> None:
    """Refuse pairs that cannot fix a camera, and say what to add."""
    for points, where in ((metres, "on the map"), (pixels, "in the picture")):
        places = np.unique(points, axis=0)
        if (missing := MIN_PAIRS - len(places)) > 0:
            repeats = f" at different places {where}" if len(places) < len(points) else ""
            raise FinlineError(
                f"A fit needs {MIN_PAIRS} pairs{repeats}; add {missing} more, "
                "spread out to the edges of the basin"
            )
        if on_one_line(places):
            raise FinlineError(
                f"The points lie along one line {where}; add at least 2 well away from that line"
            )
        if any(on_one_line(np.delete(places, row, 0)) for row in range(len(places))):
            raise FinlineError(
                f"All points but one lie along one line {where}; add more away from that line"
            )


def on_one_line(points: Floats) -> bool:
    length, width = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(width <= FLATTEST * length)


def _gain(unknowns: Floats) -> Floats:
    """2 tan(omega / 2). Any value of it gives an omega under pi; this keeps it over 0."""
    return np.asarray(np.hypot(unknowns[..., 9], 1e-3))


def _middle_px(image_size: tuple[int, int]) -> Floats:
    return np.asarray((np.array(image_size, float) - 1) / 2)
