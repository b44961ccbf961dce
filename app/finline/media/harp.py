"""The header of a HARP recorder's .x.wav and .x.flac files, which times each recorded segment."""

import struct
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import BinaryIO

from finline.model.errors import FinlineError

FIXED_BYTES = 56
ENTRY = struct.Struct("<6BH4IB7x")
FLAC_APPLICATION = 2
MAX_FLAC_BLOCKS = 1000


@dataclass(frozen=True)
class Segment:
    """Frames of a file that were recorded without a pause."""

    first: int
    frames: int
    time: datetime | None


@dataclass(frozen=True)
class Harp:
    rate_hz: int
    gain: int
    segments: list[Segment]


def parse_harp(body: bytes, channels: int, frame_bytes: int, data_offset: int) -> Harp:
    per_channel = 4 * channels if body[:1] in (b"\2", b"2") else 0
    count = int.from_bytes(body[36:38], "little")
    first_entry, entry_bytes = FIXED_BYTES + per_channel, ENTRY.size + per_channel
    if not count or first_entry + count * entry_bytes > len(body):
        raise FinlineError(f"its HARP header is damaged: it does not hold its {count} segments")
    entries = [ENTRY.unpack_from(body, first_entry + n * entry_bytes) for n in range(count)]
    segments = []
    for number, entry in enumerate(entries, 1):
        year, month, day, hour, minute, second, milliseconds, offset, size = entry[:9]
        try:
            time = datetime(2000 + year, month, day, tzinfo=UTC)
        except ValueError:
            raise FinlineError(f"segment {number} of its HARP header has no valid date") from None
        time += timedelta(hours=hour, minutes=minute, seconds=second, milliseconds=milliseconds)
        first = max(offset - data_offset, 0) // frame_bytes
        segments.append(Segment(first, size // frame_bytes, time))
    rate_hz, gain = entries[0][10:12]
    return Harp(rate_hz, gain or 1, segments)


def read_flac_harp(file: BinaryIO) -> Harp | None:
    """FLAC keeps each chunk of the original WAV's header in a metadata block."""
    chunks: dict[bytes, bytes] = {}
    data_offset = 0
    position = 4
    for _ in range(MAX_FLAC_BLOCKS):
        file.seek(position)
        header = file.read(8)
        if len(header) < 8:
            break
        size = int.from_bytes(header[1:4], "big")
        if header[0] & 0x7F == FLAC_APPLICATION and header[4:] == b"riff" and size > 4:
            chunk = file.read(size - 4)
            data_offset += 0 if b"data" in chunks else len(chunk)
            chunks[chunk[:4]] = chunk[8:]
        if header[0] & 0x80:
            break
        position += 4 + size
    if b"harp" not in chunks or len(chunks.get(b"fmt ", b"")) < 16:
        return None
    _, channels, _, _, frame_bytes = struct.unpack_from("<HHIIH", chunks[b"fmt "])
    return parse_harp(chunks[b"harp"], channels, max(frame_bytes, 1), data_offset)
