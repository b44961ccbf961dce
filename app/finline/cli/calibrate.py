import re
from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from finline.model.errors import FinlineError


def add_command(commands: Any) -> None:
    parser = commands.add_parser("calibrate", help="fit a fisheye camera to point pairs")
    parser.add_argument("points", type=Path, metavar="POINTS.csv", help="x_px, y_px, x_m and y_m")
    parser.add_argument("--image-size", type=image_size, required=True, metavar="WxH")
    parser.add_argument("-o", "--out", type=Path, required=True, metavar="CAMERA.json")
    parser.set_defaults(run=run)


def image_size(text: str) -> tuple[int, int]:
    if not (parts := re.fullmatch(r"\s*([1-9]\d*)\s*[xX×]\s*([1-9]\d*)\s*", text)):
        raise ArgumentTypeError(f"{text!r} is not a size such as 1280x720")
    return int(parts[1]), int(parts[2])


def run(options: Namespace) -> None:
    from finline.formats.camera_file import write_camera
    from finline.formats.files import naming, read_setup
    from finline.geometry.calibration import PointPairs, Quality, cross_check
    from finline.geometry.camera_fit import fit_camera

    pairs, size = PointPairs.of(read_setup(options.points, "calibration")), options.image_size
    with naming(options.points):
        outside = ((pairs.pixels < -1) | (pairs.pixels > size)).any(axis=1)
        if outside.any():
            raise FinlineError(
                f"pair {outside.argmax() + 1} lies outside a picture of {size[0]}x{size[1]}"
            )
        camera = fit_camera(pairs.pixels, pairs.metres, size)
        quality, check = Quality.of(camera, pairs), cross_check(pairs, size)
    write_camera(options.out, camera)
    print(f"{len(pairs)} pairs fit to {quality.rms_px:.2f} px and {quality.rms_m:.3g} m RMS")
    print(f"Left out in turn, they are missed by {check.rms_px:.2f} px RMS")
    if check.misclick is not None:
        print(f"Pair {check.misclick + 1} is likely mis-clicked, by {check.misclick_px:.0f} px")
