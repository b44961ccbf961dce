"""Where a video's frames are, from its packets alone, so that nothing has to be decoded."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from finline.model.arrays import Floats, Ints

# These store no display times. What the demuxer makes up for them is wrong with B-frames.
UNSTAMPED_FORMATS = {"avi", "h264", "hevc", "m4v", "mjpeg", "mpegvideo"}
MOST_FAILURES_IN_A_ROW = 100
FALLBACK_RATE_HZ = 25


@dataclass(frozen=True, eq=False)
class FrameIndex:
    """Packets are numbered in the order of the file, and frames in the order of display."""

    times_s: Floats
    frame_of_packet: Ints
    """-1 for a packet that is not shown. Only approximate unless `stamped`."""
    key_packets: Ints
    seek_stamps: list[int | None]
    """For each key packet."""
    packet_at: dict[tuple[int | None, int], int | None]
    """Each key packet's number by its `identity`, if unique: it tells where a seek landed."""
    stamped: bool

    def key_before(self, frame: int) -> int:
        """The place in `key_packets` from which a frame is decoded; -1 is the file's start."""
        place = int(np.count_nonzero(self.frame_of_packet[self.key_packets] <= frame)) - 1
        # Without stamps, counting is only right from the second key frame after a seek.
        return place if self.stamped else max(place - 2, -1)


def identity(packet: Any) -> tuple[int | None, int]:
    """Time stamps can differ after a seek, and some containers give few packets a position."""
    return packet.pos, zlib.crc32(packet)


def packets_of(container: Any, stream: Any) -> Iterator[Any]:
    """The packets that hold data, reading on past damage."""
    import av

    failures = 0
    while failures < MOST_FAILURES_IN_A_ROW:
        try:
            for packet in container.demux(stream):
                if packet.size:
                    failures = 0
                    yield packet
            return
        except av.FFmpegError:
            failures += 1


def read_index(container: Any, stream: Any) -> FrameIndex:
    stamps, decode_stamps, keys, seek_stamps = [], [], [], []
    packet_at: dict[tuple[int | None, int], int | None] = {}
    for number, packet in enumerate(packets_of(container, stream)):
        stamps.append(np.nan if packet.pts is None or packet.is_discard else packet.pts)
        decode_stamps.append(np.nan if packet.dts is None else packet.dts)
        if packet.is_keyframe:
            keys.append(number)
            seek_stamps.append(packet.dts if packet.pts is None else packet.pts)
            name = identity(packet)
            packet_at[name] = None if name in packet_at else number
    pts, dts = np.array(stamps, float), np.array(decode_stamps, float)
    shown = np.isfinite(pts)
    ticks = np.unique(pts[shown])
    stamped = (
        container.format.name not in UNSTAMPED_FORMATS
        and 0 < len(ticks) == np.count_nonzero(shown)
        and not (np.diff(dts) < 0).any()  # Files that were joined end to end start again.
    )
    frame_of_packet = np.arange(len(pts))
    if stamped:
        frame_of_packet = np.where(shown, np.searchsorted(ticks, pts), -1)
        times_s = (ticks - ticks[0]) * float(stream.time_base)
    elif container.format.name == "avi" and len(dts) and (np.diff(dts) > 0).all():
        times_s = (dts - dts[0]) * float(stream.time_base)  # Keeps the gaps of dropped frames.
    else:
        rate_hz = stream.guessed_rate or stream.average_rate or FALLBACK_RATE_HZ
        times_s = frame_of_packet / float(rate_hz)
    key_packets = np.array(keys, int)
    return FrameIndex(times_s, frame_of_packet, key_packets, seek_stamps, packet_at, stamped)
