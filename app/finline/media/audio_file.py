"""One audio file. It is opened anew for each read, so threads share nothing."""

import os
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from finline.media.harp import Harp, Segment, parse_harp, read_flac_harp
from finline.media.name_times import time_in_name
from finline.media.wave import Wave, read_wave_header
from finline.model.arrays import Floats
from finline.model.errors import FinlineError

MAX_CHANNELS = 1024
MAX_RATE_HZ = 100_000_000
MAX_FLAC_FRAMES = 2**36
CUT_OFF = "is shorter than its header says, so it is read as far as it has data"


@dataclass(frozen=True)
class AudioFile:
    path: Path
    rate_hz: float
    channels: int
    frames: int
    wave: Wave | None = None
    """None for what libsndfile decodes."""
    notice: str = ""
    segments: tuple[Segment, ...] = ()
    time_from: str = ""
    """Where its clock time was found, in words; empty if it has none."""
    time_resolution_s: float = 0.0
    gain: int = 1

    @property
    def start_time(self) -> datetime | None:
        return self.segments[0].time

    def read(self, start: int, count: int, channels: list[int]) -> Floats:
        try:
            if self.wave:
                with self.path.open("rb") as file:
                    samples = self.wave.read(file, start, count, channels)
            else:
                samples = _decode(self.path, start, count)[:, channels]
        except OSError as error:
            raise FinlineError(f"{self.path}: {error.strerror or error}") from error
        except FinlineError as error:
            raise FinlineError(f"{self.path}: {error}") from error
        return samples if self.gain == 1 else samples / np.float32(self.gain)


def open_audio_file(path: Path) -> AudioFile:
    try:
        audio, harp = _probe(path)
        audio = _with_harp(audio, harp) if harp else _with_name_time(audio)
        if not audio.frames:
            raise FinlineError("it has a header but no sound")
        if audio.channels > MAX_CHANNELS or audio.rate_hz > MAX_RATE_HZ:
            raise FinlineError(
                f"its header is damaged: {audio.channels} channels at {audio.rate_hz:.0f} Hz"
            )
    except OSError as error:
        raise FinlineError(f"{path}: {error.strerror or error}") from error
    except FinlineError as error:
        raise FinlineError(f"{path}: {error}") from error
    return audio


def _probe(path: Path) -> tuple[AudioFile, Harp | None]:
    file_bytes = path.stat().st_size
    if not file_bytes:
        raise FinlineError("the file is empty")
    with path.open("rb") as file:
        wave = read_wave_header(file, file_bytes)
        file.seek(0)
        head = file.read(8)
        harp = read_flac_harp(file) if head[:4] == b"fLaC" else None
    if wave is None:
        audio = _probe_encoded(path)
        if head[:4] == b"FORM" and int.from_bytes(head[4:], "big") > file_bytes:
            audio = replace(audio, notice=CUT_OFF)
        return audio, harp
    if wave.harp:
        harp = parse_harp(wave.harp, wave.channels, wave.frame_bytes, wave.data_offset)
        wave = replace(wave, floating=False)  # Triton marks its 32-bit integers as floats.
    frames = wave.data_bytes // wave.frame_bytes
    return AudioFile(path, float(wave.rate_hz), wave.channels, frames, wave, wave.notice), harp


def _with_name_time(audio: AudioFile) -> AudioFile:
    named = time_in_name(audio.path)
    audio = replace(audio, segments=(Segment(0, audio.frames, named.time if named else None),))
    if named:
        return replace(audio, time_from=named.pattern, time_resolution_s=named.resolution_s)
    return audio


def _with_harp(audio: AudioFile, harp: Harp) -> AudioFile:
    present = [
        replace(segment, frames=min(segment.frames, audio.frames - segment.first))
        for segment in harp.segments
        if segment.frames and segment.first < audio.frames
    ]
    if not present:
        raise FinlineError(
            f"it is only a HARP header: the sound of its {len(harp.segments)} segments "
            "would lie past the end of the file"
        )
    return replace(
        audio,
        rate_hz=float(harp.rate_hz or audio.rate_hz),
        gain=harp.gain,
        segments=tuple(present),
        time_from="HARP header",
        time_resolution_s=0.001,
        notice=audio.notice or (CUT_OFF if present != harp.segments else ""),
    )


def _probe_encoded(path: Path) -> AudioFile:
    import soundfile

    try:
        with soundfile.SoundFile(_native(path), "r") as file:
            rate_hz, channels, stated = file.samplerate, file.channels, file.frames
    except (soundfile.SoundFileError, TypeError) as error:
        raise FinlineError("it is not WAV, FLAC or AIFF audio, or its header is damaged") from error
    frames = _readable_frames(path, min(stated, MAX_FLAC_FRAMES))
    notice = CUT_OFF if frames < stated else ""
    return AudioFile(path, float(rate_hz), channels, frames, notice=notice)


def _readable_frames(path: Path, stated: int) -> int:
    """A cut-off FLAC file shows its true length only by where decoding fails."""
    good, bad, trial = 0, stated + 1, stated
    while bad - good > 1:
        try:
            _decode(path, trial - 1, 1)
            good = trial
        except FinlineError:
            bad = trial
        trial = (good + bad) // 2
    return good


def _decode(path: Path, start: int, count: int) -> Floats:
    import soundfile

    try:
        with soundfile.SoundFile(_native(path), "r") as file:
            file.seek(start)
            samples: Floats = file.read(count, "float32", always_2d=True)
    except soundfile.SoundFileError as error:
        raise FinlineError("it is damaged, or has gone since it was opened") from error
    if len(samples) < count:
        raise FinlineError("it is damaged, or has become shorter since it was opened")
    samples[~np.isfinite(samples)] = 0
    return samples


def _native(path: Path) -> str | bytes:
    """Bytes let libsndfile open a name that is not valid in the system's encoding."""
    return str(path) if os.name == "nt" else os.fsencode(path)
