"""A still of the camera's view, or a plan of the basin. The project holds the file's own bytes."""

from pathlib import Path

import numpy as np

from finline.formats.files import naming
from finline.model.arrays import Array
from finline.model.errors import FinlineError
from finline.model.items import Setup

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp")
MAX_PICTURE_BYTES = 100_000_000


def read_picture(path: Path, name: str) -> Setup:
    """As the Setup `still` or `plan`."""
    with naming(path):
        if path.stat().st_size > MAX_PICTURE_BYTES:
            raise FinlineError(f"it is over the limit of {MAX_PICTURE_BYTES:,} bytes for a picture")
        setup = Setup(
            name, {"name": path.name}, {"file": np.frombuffer(path.read_bytes(), np.uint8)}
        )
        height, width, _ = decode_picture(setup).shape
    return Setup(name, {**setup.values, "width_px": width, "height_px": height}, setup.columns)


def decode_picture(setup: Setup) -> Array:
    """RGB of shape (height, width, 3)."""
    import cv2  # Slow to import.

    data = setup.columns["file"]
    image = cv2.imdecode(data, cv2.IMREAD_COLOR) if len(data) else None
    if image is None:
        raise FinlineError("it is not a picture that can be read")
    return np.ascontiguousarray(image[..., ::-1])
