"""The three comparisons of Veibäck et al. 2015 (Figs. 6 to 8), as tables and a figure."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from finline.filters import motion
from finline.geometry.basin import contains
from finline.simulate.dolphinarium import BASIN_M, HALF_BODY_M, PLATFORM_M, RATE_HZ
from finline.trackers.registry import TRACKERS
from tests.benchmarks.report import print_table
from tests.benchmarks.video_judge import by_frame
from tests.tracking import track

FIGURE = Path(__file__).parents[2] / "docs" / "images" / "video-comparisons.png"
CHOICES = {"multiplicity": ("confidence", "size"), "association": ("modified", "standard")}
UNSEEN_S = 8


def compare(pool, inputs):
    figure = Figure((13, 3.2), layout="constrained")
    panels = dict(zip(("motion", *CHOICES), figure.subplots(1, 3), strict=True))
    for name, axes in panels.items():
        axes.fill(*PLATFORM_M.T, color="0.88")
        axes.fill(*BASIN_M.T, fill=False)
        axes.plot(*pool.paths_m[0].T, color="0.6", lw=4, label="truth")
        axes.set(title=name, xlabel="x (m)", ylabel="y (m)", aspect="equal")
        axes.set(xlim=(-3, 35), ylim=(-5, 19))
    print_table(
        f"Simulated: predicting {UNSEEN_S} s of a lap from the true state, at each second",
        ["Motion model", "Median error at the end", "Stays in the basin"],
        predictions(pool.paths_m[0], panels["motion"]),
    )
    print_table(
        "Simulated: one dolphin with a dark shadow; preset `paper` with one setting varied",
        ["Setting", "Choice", "Median error in sight"],
        [row for name in CHOICES for row in variants(pool, inputs, name, panels[name])],
    )
    for axes in panels.values():
        axes.legend(loc="center", fontsize="small")
    figure.savefig(FIGURE, dpi=90)


def predictions(true_m, axes):
    s, frames = TRACKERS["pda"].preset("paper"), UNSEEN_S * RATE_HZ
    models = {
        "constrained": motion.Constrained(BASIN_M, s.avoidance * 2 * HALF_BODY_M[0], s.alignment),
        "constant-velocity": motion.constant_velocity,
        "coordinated-turn": motion.coordinated_turn,
    }
    velocity = np.gradient(true_m, axis=0) * RATE_HZ
    turn_rate = np.gradient(np.unwrap(np.arctan2(*velocity.T[::-1]))) * RATE_HZ
    states = np.column_stack([true_m, velocity, turn_rate])
    starts = np.arange(RATE_HZ, len(true_m) - frames, RATE_HZ)
    for colour, (name, model) in enumerate(models.items()):
        size = 5 if model is motion.coordinated_turn else 4
        paths = np.array([coasted(model, states[start, :size], frames) for start in starts])
        lines = axes.plot(*paths[1::7].T, color=f"C{colour}")
        lines[0].set_label(name)
        errors_m = np.hypot(*(paths[:, -1] - true_m[starts + frames]).T)
        inside = contains(BASIN_M, paths).all(axis=1)
        yield [name, f"{np.median(errors_m):.1f} m", f"{inside.mean():.0%}"]


def coasted(model, state, frames):
    return [(state := model(state, 1 / RATE_HZ)[0])[:2] for _ in range(frames)]


def variants(pool, inputs, name, axes):
    """The nearest track stands for the dolphin."""
    true_m = pool.paths_m[0]
    for choice in CHOICES[name]:
        found = track("pda", "paper", {name: choice}, **inputs)
        places_m = pool.camera.to_map(by_frame(found, len(true_m)))
        errors_m = np.linalg.norm(places_m - true_m, axis=2)
        best = (errors_m < 2).sum(axis=1).argmax()
        axes.plot(*places_m[best].T, label=choice)
        yield [name, choice, f"{np.nanmedian(errors_m[best][~contains(PLATFORM_M, true_m)]):.2f} m"]
