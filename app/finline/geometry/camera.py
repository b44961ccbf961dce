"""A fisheye camera over a plane (Veibäck, Hendeby and Gustafsson 2015, Eqs. 1 to 3).

Pixel (0, 0) is the centre of the image's top left pixel, and y runs down.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from finline.model.arrays import Floats
from finline.model.errors import FinlineError
from finline.model.items import Setup

MIN_OMEGA = 1e-6
"""Stands in for 0, a lens with no distortion, where Eq. 2 is 0 / 0."""


@dataclass(frozen=True, eq=False)
class Camera:
    image_size: tuple[int, int]
    """Width and height."""
    omega: float
    centre_px: tuple[float, float]
    homography: Floats
    """3x3, from undistorted pixels to map metres. Its scale and sign do not matter."""
    ground_px: tuple[float, float] | None = None
    """Any pixel that sees the plane, to tell the horizon's two sides apart. None is the centre."""

    def to_map(self, pixels: ArrayLike) -> Floats:
        """Metres for pixels of shape (..., 2); NaN for a pixel that sees no ground."""
        return _project(self._facing_homography(), self.undistort(pixels))

    def to_pixels(self, metres: ArrayLike) -> Floats:
        """Pixels for metres of shape (..., 2); NaN for a place behind the camera."""
        inverse = np.linalg.inv(self._facing_homography())
        return self.distort(_project(inverse, np.asarray(metres, float)))

    def undistort(self, pixels: ArrayLike) -> Floats:
        """r_u = tan(r_d omega) / (2 tan(omega / 2)), with radii in half image diagonals."""
        offset, radius = self._from_centre(pixels)
        omega = max(self.omega, MIN_OMEGA)
        angle = np.where(radius * omega < np.pi / 2, radius * omega, np.nan)
        stretch = np.tan(angle) / (2 * math.tan(omega / 2) * radius)
        return np.asarray(offset * stretch + self.centre_px)

    def distort(self, undistorted: ArrayLike) -> Floats:
        """r_d = arctan(2 r_u tan(omega / 2)) / omega."""
        offset, radius = self._from_centre(undistorted)
        omega = max(self.omega, MIN_OMEGA)
        stretch = np.arctan(2 * radius * math.tan(omega / 2)) / (omega * radius)
        return np.asarray(offset * stretch + self.centre_px)

    def for_size(self, image_size: tuple[int, int]) -> "Camera":
        """The same camera for a resized copy of its picture. A cropped one is refused."""
        (width, height), (old_width, old_height) = image_size, self.image_size
        if (width, height) == (old_width, old_height):
            return self
        scale = width / old_width
        if abs(scale * old_height - height) > 2:
            raise FinlineError(
                f"The camera was calibrated on a picture of {old_width}x{old_height} pixels, "
                f"which is not the shape of {width}x{height}; calibrate it on this picture"
            )
        shift = (scale - 1) / 2
        to_new = np.array([[scale, 0, shift], [0, scale, shift], [0, 0, 1]])
        centre, ground = (
            (x * scale + shift, y * scale + shift)
            for x, y in (self.centre_px, self.ground_px or self.centre_px)
        )
        homography = self.homography @ np.linalg.inv(to_new)
        return Camera((width, height), self.omega, centre, homography, ground)

    def as_setup(self) -> Setup:
        ground_px = self.ground_px or self.centre_px
        values = {
            "width_px": int(self.image_size[0]),
            "height_px": int(self.image_size[1]),
            "omega": float(self.omega),
            "centre_x_px": float(self.centre_px[0]),
            "centre_y_px": float(self.centre_px[1]),
            "ground_x_px": float(ground_px[0]),
            "ground_y_px": float(ground_px[1]),
        }
        return Setup("camera", values, {"homography": np.array(self.homography, float).ravel()})

    def _from_centre(self, pixels: ArrayLike) -> tuple[Floats, Floats]:
        offset = np.asarray(pixels, float) - self.centre_px
        radius = np.hypot(offset[..., :1], offset[..., 1:]) / half_diagonal_px(self.image_size)
        return offset, np.maximum(radius, 1e-12)

    def _facing_homography(self) -> Floats:
        """Signed so that the ground has a positive third coordinate."""
        homography = np.asarray(self.homography, float)
        ground = self.centre_px if self.ground_px is None else self.undistort(self.ground_px)
        return -homography if homography[2, :2] @ ground + homography[2, 2] < 0 else homography


def camera_of(setups: Mapping[str, Setup]) -> Camera | None:
    """The camera among a project's or a run's setups."""
    setup = setups.get("camera")
    if setup is None:
        return None
    values = setup.values
    return Camera(
        (int(values["width_px"]), int(values["height_px"])),
        float(values["omega"]),
        (float(values["centre_x_px"]), float(values["centre_y_px"])),
        np.asarray(setup.columns["homography"], float).reshape(3, 3),
        (float(values["ground_x_px"]), float(values["ground_y_px"])),
    )


def half_diagonal_px(image_size: tuple[int, int]) -> float:
    return math.hypot(*image_size) / 2


def _project(homography: Floats, points: Floats) -> Floats:
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return np.asarray(mapped[..., :2] / np.where(mapped[..., 2:] > 0, mapped[..., 2:], np.nan))
