"""Fits a tracker's settings on one part of the ground truth, and scores them on the rest."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from finline.model.errors import FinlineError
from finline.model.items import Detections, join_detections
from finline.model.settings import Settings
from finline.model.track import Track
from finline.review.fitting import estimates
from finline.review.score import Score, score_tracks
from finline.review.spans import Spans
from finline.trackers.pipeline import Inputs, Tracker
from finline.trackers.steps import StepGrid

FEWEST_TRACKS = 4
RUNS = 8


@dataclass(frozen=True)
class Fit:
    settings: Settings
    estimates: dict[str, dict[str, float]]
    kept: Sequence[str]
    """The groups of estimates that did not lower the score where they were fitted."""
    split_s: float
    before: Score
    after: Score


def fit_settings(
    tracker: Tracker, inputs: Inputs, settings: Settings, truth: Sequence[Track], reviewed: Spans
) -> Iterator[float | Fit]:
    """Yields progress, and last the fit."""
    if tracker.kind not in ("whistles", "tdoa"):
        raise FinlineError("Settings can be fitted for the whistle and TDOA trackers")
    truth = [track for track in truth if reviewed.length_s(track.start_s, track.end_s)]
    if len(truth) < FEWEST_TRACKS:
        raise FinlineError(
            f"Fitting needs at least {FEWEST_TRACKS} ground-truth tracks in reviewed spans; "
            "mark those with Ctrl+K"
        )
    split_s = float(np.median([(track.start_s + track.end_s) / 2 for track in truth]))
    fitting, testing = (
        Spans(reviewed.within(-np.inf, split_s)),
        Spans(reviewed.within(split_s, np.inf)),
    )
    done = 0

    def run(
        trial: Settings, spans: Spans
    ) -> Generator[float, None, tuple[Score, list[Detections]]]:
        nonlocal done
        found, dots = list[Track](), list[Detections]()
        for span_s in spans:
            for step in tracker.run(replace(inputs, span_s=span_s), trial):
                found += step.tracks
                dots += filter(len, step.detections)
                yield done / RUNS
        done += 1
        return score_tracks(truth, found, spans, space=tracker.space), dots

    best, blocks = yield from run(settings, fitting)
    if not blocks:
        raise FinlineError("The first half of the reviewed spans has no detections to fit to")
    dots, values = join_detections(blocks), settings.values()
    usual_s = (
        float(values["window_s"]) / 2 if "window_s" in values else float(values["window_ms"]) / 2000
    )
    own = [t.take(fitting.holds(t.time_s)) for t in truth if fitting.holds(t.time_s).any()]
    groups = estimates(own, dots, StepGrid.of(dots.time_s, usual_s).step_s, fitting.duration_s)
    fitted, kept = settings, []
    for name, changes in groups.items():
        specs = settings.specs()
        trial = fitted.updated(
            {key: np.clip(value, *specs[key].limits) for key, value in changes.items()}
        )
        score, _ = yield from run(trial, fitting)
        if _merit(score) >= _merit(best):
            fitted, best = trial, score
            kept.append(name)
    before, _ = yield from run(settings, testing)
    after, _ = yield from run(fitted, testing)
    yield Fit(fitted, groups, kept, split_s, before, after)


def _merit(score: Score) -> float:
    parts = [score.precision, score.recall, score.coverage * score.recall, score.strict_recall]
    return float(np.nansum(parts))
