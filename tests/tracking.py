"""Running a tracker to its end, and comparing what runs gave."""

from finline.trackers.pipeline import Inputs
from finline.trackers.registry import TRACKERS


def steps_of(tracker, preset="default", changes=None, **inputs):
    settings = TRACKERS[tracker].preset(preset).updated(changes or {})
    return list(TRACKERS[tracker].run(Inputs("test", **inputs), settings))


def track(tracker, preset="default", changes=None, **inputs):
    steps = steps_of(tracker, preset, changes, **inputs)
    return [t for step in steps for t in step.tracks if t.space == TRACKERS[tracker].space]


def points(tracks):
    return [(t.time_s.tobytes(), t.values.tobytes()) for t in tracks]
