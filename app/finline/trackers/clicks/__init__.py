"""Whales in 3-D, from the audio of several small arrays or from a table of their TDOAs."""

from finline.model.spaces import XYZ
from finline.trackers.clicks.settings import ClickSettings
from finline.trackers.pipeline import Tracker, lazily

_run = lazily("finline.trackers.clicks.pipeline")
TRACKERS = (Tracker("sum-product", "clicks", "Sum-product", XYZ, ClickSettings(), _run),)
