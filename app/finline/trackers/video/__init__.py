from finline.trackers.pipeline import Tracker

TRACKERS: tuple[Tracker, ...] = ()
