"""Calibration, the video tracker's accuracy and speed, and the paper's three comparisons."""

import tempfile
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from finline.formats.files import read_file, read_setup
from finline.geometry.calibration import PointPairs
from finline.geometry.camera_fit import fit_camera
from finline.media.video import open_video
from finline.simulate.dolphinarium import Dolphinarium
from tests.benchmarks.report import data_folder, print_table, timed
from tests.benchmarks.video_comparisons import compare
from tests.benchmarks.video_judge import point_scores, pool_scores, spread_rows
from tests.tracking import track

SEEDS = (21, 22, 23, 24, 25)


def lenses(folder):
    rows = []
    for table in sorted(folder.glob("*_points.csv")):
        (image,) = folder.glob(f"{table.stem.removesuffix('_points')}.*")
        pairs = PointPairs.of(read_setup(table, "calibration"))
        used = spread_rows(pairs.pixels, 12)
        camera = fit_camera(
            pairs.pixels[used], pairs.metres[used], cv2.imread(str(image)).shape[1::-1]
        )
        errors = np.delete(camera.to_pixels(pairs.metres) - pairs.pixels, used, 0)
        rows.append([image.stem, f"{np.sqrt(np.mean(np.sum(errors**2, axis=1))):.2f} px"])
    print_table("Real: a fit to 12 spread points", ["Lens", "RMS on the rest"], rows)


def real(folder):
    rows = []
    for name in ("mouse", "zebrafish"):
        found, reference = (
            track("pda", video=folder / f"{name}.mp4"),
            read_file(folder / f"{name}_reference.csv").tracks,
        )
        shares = point_scores(reference, found, len(open_video(folder / f"{name}.mp4")))
        rows.append([name, len(reference), len(found), *(f"{share:.1%}" for share in shares)])
    header = ["Video", "Animals", "Tracks", "Reference points found", "Reported points right"]
    print_table("Real: no options, within 20 px of another tracker's reference", header, rows)


def written(pool, folder):
    list(pool.write(path := folder / f"{pool.seed}-{pool.size_px[0]}.mp4"))
    return {"video": path, "setups": {setup.id: setup for setup in pool.setups()}}


def simulated(folder):
    rows = []
    for pool in (Dolphinarium(seed=seed) for seed in SEEDS):
        found = track("pda", **written(pool, folder))
        shares, medians_m, strays = pool_scores(pool, found)
        rows.append(
            [pool.seed, len(found), f"{shares.min():.0%}", f"{medians_m.max():.2f} m", strays]
        )
    header = [
        "Seed",
        "Tracks",
        "Clip on one track, worst dolphin",
        "Median error, worst",
        "Tracks on shadows or glare",
    ]
    print_table(
        "Simulated: three dolphins for 40 s, with the platform and a 20% drop in light",
        header,
        rows,
    )


def decode_and_mog2(path):
    capture, subtractor = cv2.VideoCapture(str(path)), cv2.createBackgroundSubtractorMOG2()
    while (frame := capture.read()[1]) is not None:
        subtractor.apply(frame)


def speed(folder):
    pool = Dolphinarium(20, 0, (1280, 720))
    inputs, frames = written(pool, folder), len(pool.time_s)
    own_s, baseline_s = (
        timed(partial(track, "pda", **inputs), 2)[0],
        timed(partial(decode_and_mog2, inputs["video"]), 2)[0],
    )
    row = [f"{frames / own_s:.0f}", f"{frames / baseline_s:.0f}", f"{baseline_s / own_s:.2f}"]
    print_table(
        "Simulated: frames a second at 1280x720",
        ["Whole pipeline", "Decoding and MOG2", "Ratio"],
        [row],
    )


if __name__ == "__main__":
    lenses(data_folder() / "calibration")
    real(data_folder() / "video")
    with tempfile.TemporaryDirectory() as name:
        simulated(Path(name))
        speed(Path(name))
        lone = Dolphinarium(30, 0, dolphins=1, shadow=0.25)
        compare(lone, written(lone, Path(name)))
