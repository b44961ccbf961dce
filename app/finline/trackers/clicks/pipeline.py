"""GCC-WIN and two stages of sum-product tracking (Jang et al. 2023)."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from finline.formats.files import naming
from finline.geometry.arrays import Geometry, geometry_of
from finline.model.errors import FinlineError
from finline.model.items import Detections, join_detections
from finline.model.spaces import TDOA
from finline.model.track import Track
from finline.trackers.clicks import scans
from finline.trackers.clicks.detect import detect
from finline.trackers.clicks.pair_stage import track_pair
from finline.trackers.clicks.settings import ClickSettings
from finline.trackers.clicks.space_stage import track_in_space
from finline.trackers.pipeline import Inputs, Step

AUDIO_SHARE = 0.9


def run(inputs: Inputs, settings: ClickSettings) -> Iterator[Step]:
    geometry = geometry_of(inputs.setups, settings.sound_speed_m_s)
    if geometry is None:
        raise FinlineError(
            f"{inputs.name}: the arrays' geometry is missing; open its table, or use --geometry"
        )
    if inputs.tracks:
        gathered, done = _from_tracks(inputs, geometry, settings), 0.0
    else:
        gathered, done = yield from _from_clicks(inputs, geometry, settings)
    for progress, tracks in track_in_space(gathered, geometry, settings, inputs.seed):
        yield Step(done + (1 - done) * progress, tracks)


def _from_tracks(inputs: Inputs, geometry: Geometry, s: ClickSettings) -> scans.Gathered:
    start_s, end_s = inputs.span_s or (-np.inf, np.inf)
    tracks = [t.take((t.time_s >= start_s) & (t.time_s <= end_s)) for t in inputs.tracks]
    grid = scans.grid_for(np.concatenate([track.time_s for track in tracks]), s.step_s)
    with naming(inputs.name):
        return scans.from_tracks([t for t in tracks if len(t)], geometry, grid, not s.silences)


def _from_clicks(
    inputs: Inputs, geometry: Geometry, s: ClickSettings
) -> Generator[Step, None, tuple[scans.Gathered, float]]:
    table, done = inputs.detections, 0.0
    if table is None:
        blocks, done = list[Detections](), AUDIO_SHARE
        for step in detect(inputs, geometry, s):
            blocks += step.detections
            yield replace(step, progress=AUDIO_SHARE * step.progress)
        if not blocks:
            return scans.Gathered(
                scans.grid_for(np.zeros(0), s.step_s), [{}] * len(geometry.pairs)
            ), done
        table = join_detections(blocks)
    elif table.space != TDOA:
        raise FinlineError(f"{inputs.name}: it has no column tdoa_s")
    elif inputs.span_s:
        table = table.between(*inputs.span_s)
    with naming(inputs.name):
        gathered = scans.from_detections(table, geometry, s.step_s, s.cluster_s)
    yield Step(done, detections=[table] * (inputs.detections is not None))
    if not s.tdoa_stage:
        return gathered, done
    found: list[Track] = []
    share = (1 - done) / 2 / len(geometry.pairs)
    for pair in range(len(geometry.pairs)):
        for progress, tracks in track_pair(gathered, pair, geometry, s):
            found += tracks
            yield Step(done + share * (pair + progress), tracks)
    tracked = scans.from_tracks(found, geometry, gathered.grid, not s.silences)
    if s.untracked_tdoas:
        tracked = scans.with_untracked(tracked, gathered, geometry)
    return tracked, (1 + done) / 2
