from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import soundfile

from finline.media.name_times import time_in_name
from finline.media.recording import open_audio
from finline.model.errors import FinlineError
from finline.model.spaces import WHISTLE
from finline.model.track import make_track
from finline.simulate.whistles import whistle_scene
from tests.media.recordings import harp_bytes, wav_bytes
from tests.tracking import track

KINDS = [("WAV", s) for s in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")]
KINDS += [(container, "PCM_24") for container in ("WAVEX", "RF64", "W64", "AIFF", "FLAC")]


@pytest.mark.parametrize(("container", "subtype"), KINDS)
def test_samples_are_those_that_libsndfile_reads(tmp_path, container, subtype):
    path = tmp_path / "sound"
    soundfile.write(
        path, np.random.default_rng(0).uniform(-1, 1, (999, 3)), 44_100, subtype, format=container
    )
    expected, audio = soundfile.read(path, dtype="float32")[0], open_audio(path)
    assert (audio.rate_hz, audio.channels, audio.frames, audio.notices) == (44_100, 3, 999, [])
    assert audio.read(100, 50, [2, 0]) == pytest.approx(expected[100:150, [2, 0]], abs=1e-7)
    assert not audio.read(-5, 5).any() and not audio.read(999, 5).any()


@pytest.mark.parametrize("stated_bytes", [0, 40, 10**6])
def test_a_wrong_header_opens_as_far_as_there_is_data(tmp_path, stated_bytes):
    (path := tmp_path / "a.wav").write_bytes(wav_bytes(np.arange(500), stated_bytes))
    audio = open_audio(path)
    assert audio.frames == 500 and "as far as it has data" in audio.notices[0]


def test_a_wav_over_4_gib(tmp_path):
    with (path := tmp_path / "a.wav").open("wb") as file:
        file.write(wav_bytes([], 1000))
        file.seek(44 + 2**32 + 998)
        file.write(b"\0\x40")
    audio = open_audio(path)
    assert audio.frames == 2**31 + 500 and audio.read(audio.frames - 1, 1).item() == 0.5


@pytest.mark.parametrize("content", [b"", b"RIFF", wav_bytes([]), b"time_s,tdoa_s\n" * 20])
def test_what_is_no_audio_is_refused_by_name(tmp_path, content):
    (path := tmp_path / "bad.wav").write_bytes(content)
    with pytest.raises(FinlineError, match=r"bad\.wav: "):
        open_audio(path)


@pytest.mark.parametrize(
    "name",
    [
        "67674121.240501120304.wav",
        "PAM_20240501_120304_000.wav",
        "20240501_120304.WAV",
        "a.2024-05-01T120304Z.wav",
        "66322F78.WAV",
    ],
)
def test_times_in_names(name):
    assert time_in_name(Path(name)).time == datetime(2024, 5, 1, 12, 3, 4, tzinfo=UTC)


def test_a_harp_duty_cycle_leaves_gaps(tmp_path):
    (path := tmp_path / "a.x.wav").write_bytes(harp_bytes([5, 65]))
    audio = open_audio(path)
    assert audio.start_time == datetime(2018, 6, 11, 12, 0, 5, tzinfo=UTC)
    assert audio.stretches == [(0, 100), (60_000, 60_100)]
    assert (audio.read(59_999, 2)[:, 0] * 2**15).tolist() == [0, 2]


def test_each_file_is_anchored_to_its_own_time(tmp_path):
    for second in range(50):
        (tmp_path / f"20240501_1200{second:02}.wav").write_bytes(wav_bytes(np.full(990, second)))
    audio = open_audio(tmp_path)
    assert len(audio.stretches) == 1 and audio.read(49_000, 1).item() * 2**15 == 49


@pytest.mark.parametrize(("second_file", "count"), [("120001", 1), ("120009", 2)])
def test_tracks_cross_file_boundaries_but_not_gaps(tmp_path, second_file, count):
    contour = make_track(WHISTLE, [0.6, 1.4], [8000, 12_000])
    samples = whistle_scene(2, 0, 48_000, [contour], snr_db=(25, 25)).audio.samples
    for name, half in zip(("120000", second_file), np.split(samples, 2), strict=True):
        soundfile.write(tmp_path / f"20240501_{name}.wav", half, 48_000)
    assert len(track("gm-phd", audio=[open_audio(tmp_path)])) == count
