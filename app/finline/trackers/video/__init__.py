"""Animals seen from above by a fixed camera."""

from finline.model.spaces import VIDEO
from finline.trackers.pipeline import Tracker, lazily
from finline.trackers.video.settings import VideoSettings

_run = lazily("finline.trackers.video.pipeline")
TRACKERS = (Tracker("pda", "video", "PDA", VIDEO, VideoSettings(), _run),)
