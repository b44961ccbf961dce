"""Frame-exact access to a video file."""

import threading
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from finline.media.video_index import FrameIndex, read_index
from finline.model.arrays import Array, Ints
from finline.model.errors import FinlineError

if TYPE_CHECKING:
    from finline.media.video_decoder import Decoder

VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mpg", ".mpeg", ".mts", ".m2ts", ".ts"),
    *(".wmv", ".asf", ".flv", ".ogv", ".3gp", ".vob", ".dv", ".mxf", ".h264", ".264", ".hevc"),
)


def is_video(path: str | Path) -> bool:
    return Path(path).suffix.lower() in VIDEO_SUFFIXES


def open_video(path: str | Path) -> "Video":
    """Reads through the whole file once, without decoding it."""
    from finline.media.video_decoder import open_container  # PyAV is slow to import.

    container, stream = open_container(Path(path))
    with container:
        return Video(Path(path), read_index(container, stream))


class Video:
    """Frames count from 0, in the order of display. It is safe to read from several threads.

    Pixel (0, 0) is the centre of the top left pixel, with the frame upright as a player shows it.
    """

    def __init__(self, path: Path, index: FrameIndex) -> None:
        self.path, self._index = path, index
        self.times_s = index.times_s
        """When each frame is shown; the first at 0."""
        steps_s = np.diff(self.times_s)
        self.rate_hz = 1 / float(np.median(steps_s)) if len(steps_s) else 25.0
        """The usual rate, where it varies."""
        self._lock = threading.Lock()
        self._decoder = self.new_decoder()
        pictures = (picture for _, picture in self._decoder.read_on(0, len(self)))
        first = next((picture for picture in pictures if picture is not None), None)
        if first is None:
            raise FinlineError(f"{path}: none of its frames can be read")
        self._quarter_turns = round(getattr(first, "rotation", 0) / 90) % 4
        self._stored_size = (int(first.width), int(first.height))
        width, height = self._stored_size
        self.size_px = (height, width) if self._quarter_turns % 2 else (width, height)
        """Width and height."""

    def __len__(self) -> int:
        return len(self.times_s)

    def frames_at(self, time_s: ArrayLike) -> Ints:
        """The nearest frame to each time."""
        between = np.interp(np.asarray(time_s, float), self.times_s, np.arange(len(self)))
        return np.asarray(np.round(between), int)

    def index_at(self, time_s: float) -> int:
        after = min(int(self.times_s.searchsorted(time_s)), len(self) - 1)
        before = max(after - 1, 0)
        return before if time_s - self.times_s[before] < self.times_s[after] - time_s else after

    def frame(self, index: int) -> Array:
        """RGB, uint8, of shape (height, width, 3). The next frame is the quickest to read."""
        if not 0 <= index < len(self):
            raise FinlineError(f"{self.path}: there is no frame {index}")
        with self._lock:
            picture = self._decoder.picture(index)
            if picture is None:
                raise FinlineError(f"{self.path}: frame {index} cannot be read")
            return self._upright(picture.reformat(*self._stored_size, "rgb24").to_ndarray())

    def planes(self, numbers: range) -> Iterator[tuple[int, list[Array] | None]]:
        """The Y, U and V planes of each of these frames, or None if it cannot be read.

        This is how most videos are stored, so it saves converting them. U and V are half size.
        """
        decoder = self.new_decoder()
        try:
            if numbers.step == 1:
                pictures = decoder.read_on(numbers.start, numbers.stop)
            else:
                pictures = ((number, decoder.picture(number)) for number in numbers)
            for number, picture in pictures:
                yield number, None if picture is None else self._planes_of(picture)
        finally:
            decoder.close()

    def new_decoder(self) -> "Decoder":
        from finline.media.video_decoder import Decoder

        return Decoder(self.path, self._index)

    def _planes_of(self, picture: Any) -> list[Array]:
        name = picture.format.name if picture.format.name == "yuvj420p" else "yuv420p"
        planes = []
        for plane in picture.reformat(*self._stored_size, name).planes:
            rows = np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)
            planes.append(self._upright(rows[: plane.height, : plane.width]))
        return planes

    def _upright(self, image: Array) -> Array:
        if not self._quarter_turns:
            return image
        return np.ascontiguousarray(np.rot90(image, self._quarter_turns))
