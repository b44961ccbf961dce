"""Whistle contours, from audio or from a table of spectral peaks."""

from finline.model.spaces import WHISTLE
from finline.trackers.pipeline import Tracker, lazily
from finline.trackers.whistles.settings import GmPhdSettings, SmcPhdSettings

_run = lazily("finline.trackers.whistles.pipeline")
TRACKERS = (
    Tracker("gm-phd", "whistles", "GM-PHD", WHISTLE, GmPhdSettings(), _run),
    Tracker("smc-phd", "whistles", "SMC-PHD", WHISTLE, SmcPhdSettings(), _run),
)
