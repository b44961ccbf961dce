"""Assisted tracing, and the actions that ground truth takes in three ways of working."""

import sys
from functools import partial

import numpy as np

from tests.benchmarks.report import data_folder, print_table, timed
from tests.benchmarks.simulated_analyst import Analyst, errors_hz, finish
from tests.benchmarks.whistle_scenes import HELD_OUT, TUNING, scenes

HOVERS = 8


def tracing(all_scenes):
    errors, previews_s = [], []
    for analyst in map(Analyst, all_scenes):
        for whistle in analyst.unmatched():
            tracer, start = analyst.tracer(whistle), analyst.click(whistle, 0)
            for point in np.linspace(0, len(whistle) - 1, HOVERS + 1).astype(int)[1:]:
                time_s, traced = timed(
                    partial(tracer.through, [start, analyst.click(whistle, point)])
                )
                previews_s.append(time_s)
            errors.append(errors_hz(traced, whistle).mean())
    rows = [
        ["Expected whistles", len(errors)],
        ["Traced by two clicks to within 100 Hz (mean)", f"{np.mean(np.array(errors) <= 100):.1%}"],
        [
            "Preview, median and 99th percentile",
            "{:.1f} ms, {:.1f} ms".format(*1000 * np.quantile(previews_s, [0.5, 0.99])),
        ],
    ]
    print_table(
        "Simulated: tracing the analysts' contours at 7 to 20 dB", ["Measure", "Result"], rows
    )


def effort(all_scenes):
    rows, baseline = [], None
    ways = (
        ("Drawing knots", "knots", False),
        ("Tracing", "traced", False),
        ("The default's run, the queue, and tracing what is left", "traced", True),
    )
    for title, way, with_run in ways:
        analysts = [Analyst(scene) for scene in all_scenes]
        for analyst in analysts if with_run else ():
            analyst.run_and_work_the_queue()
        actions, score = finish(analysts, way)
        baseline = baseline or actions
        rows.append(
            [
                title,
                f"{actions:.2f}",
                f"{actions / baseline:.2f}",
                f"{score.strict_recall:.1%}",
                f"{score.strict_precision:.1%}",
            ]
        )
    header = [
        "Way of working",
        "Actions a whistle",
        "Over knots",
        "Strict recall",
        "Strict precision",
    ]
    print_table("Simulated analyst, on the same scenes", header, rows)


if __name__ == "__main__":
    chosen = list(scenes(data_folder(), TUNING if "tuning" in sys.argv else HELD_OUT, seed=100))
    tracing(chosen)
    effort(chosen)
