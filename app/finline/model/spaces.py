"""The four spaces in which a track can lie."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Space:
    name: str
    title: str
    coordinates: tuple[str, ...]
    unit: str


WHISTLE = Space("whistle", "Whistles", ("frequency_hz",), "Hz")
TDOA = Space("tdoa", "TDOA tracks", ("tdoa_s",), "s")
XYZ = Space("xyz", "3-D tracks", ("x_m", "y_m", "z_m"), "m")
VIDEO = Space("video", "Video tracks", ("x_px", "y_px"), "px")

SPACES = {space.name: space for space in (WHISTLE, TDOA, XYZ, VIDEO)}
