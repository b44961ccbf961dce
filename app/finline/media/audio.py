"""Random access to audio of any length."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

import numpy as np

from finline.model.arrays import Floats


class Audio(Protocol):
    """Samples on one grid. It is safe to read from several threads at once."""

    @property
    def name(self) -> str: ...
    @property
    def rate_hz(self) -> float: ...
    @property
    def channels(self) -> int: ...
    @property
    def frames(self) -> int: ...

    @property
    def start_time(self) -> datetime | None:
        """The clock time of frame 0, if known."""

    @property
    def stretches(self) -> Sequence[tuple[int, int]]:
        """Start and stop frames of each stretch without a gap. No track crosses a gap."""

    @property
    def notices(self) -> Sequence[str]:
        """What was repaired or assumed on opening."""

    def read(self, start: int, count: int, channels: Sequence[int] | None = None) -> Floats:
        """float32 of shape (count, channels), zero in gaps and past the ends. Channels from 0."""


@dataclass(frozen=True, eq=False)
class MemoryAudio:
    """Simulated audio, as samples of shape (frames, channels)."""

    samples: Floats
    rate_hz: float
    name: str = "simulated audio"
    start_time: datetime | None = None
    notices: Sequence[str] = ()

    @property
    def channels(self) -> int:
        return int(self.samples.shape[1])

    @property
    def frames(self) -> int:
        return len(self.samples)

    @property
    def stretches(self) -> Sequence[tuple[int, int]]:
        return [(0, self.frames)]

    def read(self, start: int, count: int, channels: Sequence[int] | None = None) -> Floats:
        wanted = list(range(self.channels) if channels is None else channels)
        block = np.zeros((count, len(wanted)), np.float32)
        first, stop = max(start, 0), min(start + count, self.frames)
        if first < stop:
            part, everything = self.samples[first:stop], wanted == list(range(self.channels))
            block[first - start : stop - start] = part if everything else part[:, wanted]
        return block


def duration_s(audio: Audio) -> float:
    return audio.frames / audio.rate_hz


def stretches_within(audio: Audio, span_s: tuple[float, float] | None) -> list[tuple[int, int]]:
    """The gapless stretches, cut to a span if there is one."""
    if span_s is None:
        return list(audio.stretches)
    first, last = (round(time_s * audio.rate_hz) for time_s in span_s)
    cut = ((max(start, first), min(stop, last)) for start, stop in audio.stretches)
    return [(start, stop) for start, stop in cut if start < stop]
