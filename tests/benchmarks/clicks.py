"""Section V of Jang et al. 2023, the paper's first encounter, and tracking from audio."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from finline.formats.files import read_file
from finline.geometry.arrays import Geometry
from finline.media.recording import open_audio
from finline.model.items import join_detections
from finline.model.spaces import XYZ
from finline.simulate import clicks
from tests.benchmarks.report import data_folder, print_table, timed, write_repeated
from tests.benchmarks.section_five import one_run, rmse_m
from tests.tracking import steps_of, track

RUNS = {"default": 100, "paper": 10}
PAPER_EXTRA = {1: "0%", 2: "1%", 3: "11%", 4: "19%"}
AUDIO_S, RIGHT_S = 300, 3e-5


def section_five(geometry):
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for preset, runs in RUNS.items():
            for whales, published in PAPER_EXTRA.items():
                seeds = range(1000, 1000 + runs)
                results = list(pool.map(partial(one_run, geometry, whales, preset=preset), seeds))
                own_m, fix_m, extra, lost = np.mean(results, axis=0)
                rows.append(
                    [
                        f"`{preset}`",
                        whales,
                        runs,
                        f"{own_m:.0f} m",
                        f"{fix_m:.0f} m",
                        f"{own_m / fix_m:.2f}",
                        f"{extra:.0%}",
                        published,
                        f"{lost / whales:.1%}",
                    ]
                )
    header = [
        "Preset",
        "Whales",
        "Runs",
        "RMSE",
        "Cross-fixing",
        "Ratio",
        "Runs with extra tracks",
        "Published",
        "Whales missed",
    ]
    print_table("Simulated: section V, on the paper's arrays", header, rows)


def encounter(folder, geometry):
    (table,), (fix,) = (
        read_file(folder / "tdoas_20180611.csv").detections,
        read_file(folder / "crossfix_20180611.csv").tracks,
    )
    rows = []
    for preset in RUNS:
        time_s, found = timed(
            partial(
                track,
                "sum-product",
                preset,
                detections=table,
                setups={"geometry": geometry.as_setup()},
            )
        )
        covers = [(fix.time_s >= t.start_s) & (fix.time_s <= t.end_s) for t in found]
        best = int(np.argmax([each.sum() for each in covers]))
        apart_m = np.linalg.norm(found[best].at(fix.time_s) - fix.values, axis=1)[covers[best]]
        rows.append(
            [
                f"`{preset}`",
                len(found),
                f"{covers[best].mean():.0%}",
                f"{np.median(apart_m):.0f} m",
                f"{time_s:.0f} s",
            ]
        )
    print_table(
        "Real: 65 minutes of TDOAs, 11 June 2018",
        ["Preset", "Tracks", "Cross-fix covered", "Median distance", "Time"],
        rows,
    )


def from_audio(folder):
    geometry, rows = clicks.two_arrays(), []
    whale = clicks.dive(np.random.default_rng(7), 0, 44, 700)
    made = clicks.array_audio(geometry, [whale], AUDIO_S, 7, click_level=8)
    audio = [
        open_audio(write_repeated(folder / f"{n}.wav", each.samples, clicks.RATE_HZ, 1))
        for n, each in enumerate(made)
    ]
    del made
    ways = {
        "GCC-WIN, default": {},
        "GCC-WIN, tones not notched": {"notch_tones": False},
        "SCOT": {"weighting": "scot"},
        "PHAT": {"weighting": "phat"},
    }
    for title, changes in ways.items():
        run = partial(
            steps_of,
            "sum-product",
            "default",
            changes,
            audio=audio,
            setups={"geometry": geometry.as_setup()},
        )
        time_s, steps = timed(run, 1 if changes else 2)
        dots = join_detections([block for step in steps for block in step.detections])
        pairs = np.array([geometry.pairs.index(name) for name in dots.columns["pair"]])
        right = (
            np.abs(
                geometry.tdoas_s(whale.at(dots.time_s))[np.arange(len(dots)), pairs]
                - dots.values[:, 0]
            )
            < RIGHT_S
        )
        errors_m = [rmse_m(t, whale) for step in steps for t in step.tracks if t.space == XYZ]
        rows.append(
            [
                title,
                f"{right.mean():.0%} of {len(dots):,}",
                len(errors_m),
                f"{min(errors_m, default=np.nan):.0f} m",
                f"{AUDIO_S / time_s:.0f}",
            ]
        )
    header = ["Weighting", "TDOAs right", "Tracks", "RMSE of the best", "Times real time"]
    print_table(
        "Simulated: one whale on two four-channel arrays, with tonal and periodic noise",
        header,
        rows,
    )


if __name__ == "__main__":
    harp = data_folder() / "harp"
    paper_geometry = Geometry.from_setup(read_file(harp / "geometry.csv").setups[0])
    encounter(harp, paper_geometry)
    with tempfile.TemporaryDirectory() as name:
        from_audio(Path(name))
    section_five(paper_geometry)
