"""The three comparisons of Veibäck et al. 2015 (Figs. 6 to 8), as a table and a figure."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from finline.geometry.basin import contains
from finline.simulate.dolphinarium import BASIN_M, PLATFORM_M
from tests.benchmarks.report import print_table
from tests.benchmarks.video_judge import by_frame
from tests.tracking import track

FIGURE = Path(__file__).parents[2] / "docs" / "images" / "video-comparisons.png"
COMPARISONS = {
    "motion": ("constrained", "constant-velocity", "coordinated-turn"),
    "multiplicity": ("confidence", "size"),
    "association": ("modified", "standard"),
}


def compare(pool, inputs):
    """Each varies one setting of the preset `paper`. The nearest track stands for the dolphin."""
    figure, rows, true_m = Figure((13, 3.2), layout="constrained"), [], pool.paths_m[0]
    hidden = contains(PLATFORM_M, true_m)
    for axes, (name, choices) in zip(figure.subplots(1, 3), COMPARISONS.items(), strict=True):
        axes.fill(*PLATFORM_M.T, color="0.88")
        axes.fill(*BASIN_M.T, fill=False)
        axes.plot(*true_m.T, color="0.6", lw=4, label="truth")
        for choice in choices:
            found = track("pda", "paper", {name: choice}, **inputs)
            places_m = pool.camera.to_map(by_frame(found, len(true_m)))
            errors_m = np.linalg.norm(places_m - true_m, axis=2)
            best = (errors_m < 2).sum(axis=1).argmax()
            axes.plot(*places_m[best].T, label=choice)
            seen, unseen = (
                errors_m[best][side & np.isfinite(errors_m[best])] for side in (~hidden, hidden)
            )
            cells = [f"{np.median(side):.2f} m" if len(side) else "–" for side in (seen, unseen)]
            rows.append([name, choice, f"{np.mean(errors_m[best] < 2):.0%}", *cells])
        axes.set(
            title=name, xlabel="x (m)", ylabel="y (m)", aspect="equal", xlim=(-2, 32), ylim=(-4, 18)
        )
        axes.legend(loc="center", fontsize="small")
    FIGURE.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(FIGURE, dpi=90)
    header = ["Setting", "Choice", "Clip within 2 m", "Median error in sight", "Under the platform"]
    print_table("Simulated: the paper's comparisons, one dolphin with a dark shadow", header, rows)
