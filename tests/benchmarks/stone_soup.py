"""Stone Soup's GM-PHD on spectral peaks, with the models and thresholds of the preset `paper`."""

from datetime import datetime, timedelta

import numpy as np
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.gaussianmixture import GaussianMixtureHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.mixturereducer.gaussianmixture import GaussianMixtureReducer
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import LinearGaussianTimeInvariantTransitionModel
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.state import TaggedWeightedGaussianState
from stonesoup.updater.kalman import KalmanUpdater
from stonesoup.updater.pointprocess import PHDUpdater

from finline.model.spaces import WHISTLE
from finline.model.track import make_track
from finline.trackers.registry import TRACKERS
from finline.trackers.steps import StepGrid
from finline.trackers.whistles.pipeline import start_prior


def stone_soup_tracks(peaks):
    """It has no separate update for newborns, so each is born on a peak and updated next step."""
    s, grid = TRACKERS["gm-phd"].preset("paper"), StepGrid.of(peaks.time_s, 0.00533)
    cross = s.noise_correlation * s.frequency_sd_hz * s.chirp_sd_hz_s
    noise = np.array([[s.frequency_sd_hz**2, cross], [cross, s.chirp_sd_hz_s**2]])
    motion = LinearGaussianTimeInvariantTransitionModel(
        np.array([[1, grid.step_s], [0, 1]]), covariance_matrix=noise
    )
    sensor = LinearGaussian(2, (0,), np.array([[s.measurement_sd_hz**2]]))
    kalman = KalmanUpdater(sensor)
    gate = DistanceHypothesiser(KalmanPredictor(motion), kalman, Mahalanobis(), missed_distance=5)
    hypothesiser = GaussianMixtureHypothesiser(gate, order_by_detection=True)
    clutter = s.clutter_rate / (s.high_hz - s.low_hz)
    updater = PHDUpdater(
        kalman,
        clutter,
        prob_detection=s.detection_probability,
        prob_survival=s.survival_probability,
    )
    reducer = GaussianMixtureReducer(s.prune_threshold, s.merge_threshold, s.max_components)
    steps, components, points = grid.steps(peaks.time_s), [], {}
    for step in range(steps[-1] + 1):
        now = datetime(2000, 1, 1) + timedelta(seconds=step * grid.step_s)
        scan = peaks.columns["frequency_hz"][steps == step]
        if components:
            detections = {Detection([hz], now, measurement_model=sensor) for hz in scan}
            updated = updater.update(hypothesiser.hypothesise(components, detections, now))
            components = list(reducer.reduce(list(updated))) if len(updated) else []
        for each in sorted(components, key=lambda each: each.weight):
            if each.weight > s.weight_threshold:
                points.setdefault(each.tag, {})[step] = float(each.state_vector[0, 0])
        weights = s.birth_weight * start_prior(scan, s) / max(len(scan), 1)
        components += [
            TaggedWeightedGaussianState([hz, 0], noise, now, weight=weight, tag=f"{step} {hz}")
            for hz, weight in zip(scan, weights, strict=True)
        ]
    tracks = [
        make_track(WHISTLE, grid.times_s(np.array(list(p))), list(p.values()))
        for p in points.values()
    ]
    return [track for track in tracks if track.duration_s >= s.min_duration_s]
