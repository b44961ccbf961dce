"""Where each file of a recording lies on its one timeline."""

from collections.abc import Sequence
from dataclasses import dataclass

from finline.media.audio_file import AudioFile

SEAM_S = 0.05
"""A file that starts within this of the last one's end continues it: clocks drift that much."""


@dataclass(frozen=True)
class Piece:
    """Frames `first` onward of a file, which fill `start` to `stop` of the timeline."""

    file: AudioFile
    first: int
    start: int
    stop: int


@dataclass(frozen=True)
class Placement:
    file: AudioFile
    start_s: float
    end_s: float
    gap_s: float
    """Since the sound before it ended. Negative for an overlap, and 0 at a seam."""


def starts_by_clock(files: Sequence[AudioFile]) -> list[float]:
    """Each file at its own time, so that no drift builds up. They come in time order."""
    starts_s: list[float] = []
    end_s = 0.0
    for file in files:
        assert file.start_time and files[0].start_time
        start_s = (file.start_time - files[0].start_time).total_seconds()
        # A name drops the fraction of its second, which is no reason to hide any sound.
        if SEAM_S < end_s - start_s < file.time_resolution_s:
            start_s = end_s
        starts_s.append(start_s)
        end_s = max(end_s, start_s + span_s(file))
    return starts_s


def starts_end_to_end(files: Sequence[AudioFile]) -> list[float]:
    starts_s = [0.0]
    for file in files[:-1]:
        starts_s.append(starts_s[-1] + span_s(file))
    return starts_s


def span_s(file: AudioFile) -> float:
    """From its first sample to its last, with the pauses of a duty cycle."""
    return max(piece.stop for piece in _pieces_of(file, 0)) / file.rate_hz


def place(files: Sequence[AudioFile], starts_s: Sequence[float]) -> list[Placement]:
    placements: list[Placement] = []
    end_s = min(starts_s)
    for start_s, file in sorted(zip(starts_s, files, strict=True), key=lambda pair: pair[0]):
        gap_s = start_s - end_s if abs(start_s - end_s) > SEAM_S else 0.0
        length_s = span_s(file)
        placements.append(Placement(file, start_s, start_s + length_s, max(gap_s, -length_s)))
        end_s = max(end_s, start_s + length_s)
    return placements


def cut_pieces(placements: Sequence[Placement]) -> list[Piece]:
    """In order and disjoint: where sound overlaps, the earlier is kept."""
    whole = [piece for each in placements for piece in _pieces_of(each.file, each.start_s)]
    pieces = []
    filled = 0
    for piece in sorted(whole, key=lambda piece: piece.start):
        hidden = max(filled - piece.start, 0)
        if piece.start + hidden < piece.stop:
            pieces.append(Piece(piece.file, piece.first + hidden, piece.start + hidden, piece.stop))
            filled = piece.stop
    return pieces


def join_stretches(pieces: Sequence[Piece]) -> list[tuple[int, int]]:
    stretches = [(pieces[0].start, pieces[0].stop)]
    for piece in pieces[1:]:
        if piece.start - stretches[-1][1] <= SEAM_S * piece.file.rate_hz:
            stretches[-1] = (stretches[-1][0], piece.stop)
        else:
            stretches.append((piece.start, piece.stop))
    return stretches


def _pieces_of(file: AudioFile, start_s: float) -> list[Piece]:
    pieces = []
    for segment in file.segments:
        began, time = file.start_time, segment.time
        into_s = (time - began).total_seconds() if time and began else 0.0
        start = round((start_s + into_s) * file.rate_hz)
        pieces.append(Piece(file, segment.first, start, start + segment.frames))
    return pieces
