import numpy as np
import pytest
from scipy.signal import hilbert

from finline.dsp import gcc
from finline.dsp.background import Background, Segmentation
from finline.dsp.click_gcc import clustered, without_echoes
from finline.dsp.clusters import find_clusters
from finline.dsp.correlogram import Correlator
from finline.dsp.display_spectrogram import DisplaySpectrogram
from finline.dsp.fir import read_filtered
from finline.dsp.listening import Listening
from finline.dsp.long_term import long_term_average
from finline.dsp.noise_template import NoiseTemplate, find_period
from finline.dsp.peaks import BIN, frame_peaks
from finline.dsp.spectra import Grid, declick, spectra_db
from finline.media.audio import MemoryAudio

RATE_HZ = 96_000


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape, np.float32)


def tone(hz, seconds=1):
    return MemoryAudio(
        np.sin(2 * np.pi * hz * np.arange(seconds * RATE_HZ) / RATE_HZ)[:, None], RATE_HZ
    )


def test_click_removal_is_the_papers_weighting():
    x, out = noise(512), np.empty((1, 512), np.float32)
    x[100] = 60
    declick(x, 256, np.ones(512, np.float32), np.float32(5), out)
    assert out[0] == pytest.approx(
        (x - x.mean()) / (1 + ((x - x.mean()) / (5 * x.std())) ** 6), abs=1e-4
    )


def test_a_peak_is_refined_to_a_fraction_of_a_bin():
    grid = Grid(RATE_HZ, 0.010667)
    (cell,) = spectra_db(tone(10_010), 0, grid, range(4), range(200), 5, 4)
    assert frame_peaks(cell, cell.max() - 3)[:, BIN] * grid.bin_hz == pytest.approx(
        [10_010] * 4, abs=3
    )


@pytest.mark.parametrize("every", [1, 3])
def test_the_filter_is_a_centred_convolution(every):
    samples, taps = noise(9000, 1), np.hanning(21)
    found = read_filtered(MemoryAudio(samples, RATE_HZ), [0], 7, 2500, taps, every)[0]
    assert found == pytest.approx(
        np.convolve(samples[:, 0], taps, "same")[7::every][:2500], abs=1e-4
    )


def test_the_envelope_is_that_of_the_correlation_and_later_is_positive():
    second = noise(256)
    first = np.roll(second, 5)
    direct = np.abs(hilbert([first @ np.roll(second, lag) for lag in range(256)]))
    found = gcc.envelope(np.fft.rfft(first)[1:128], np.fft.rfft(second)[1:128], 256, 10) / 128
    assert found.argmax() - 10 == 5 and found == pytest.approx(np.roll(direct, 10)[:21], abs=3)


@pytest.mark.parametrize("weighting", ["scot", "phat", "plain"])
def test_noise_alone_is_rayleigh_with_unit_variance(weighting):
    source = Correlator(
        MemoryAudio(noise(4 * RATE_HZ, 2), RATE_HZ),
        (0, 1),
        0.02,
        1,
        weighting,
        (2500, 12e3),
        (8e3, 30e3),
    )
    for kind in ("whistle", "click"):
        values = np.concatenate([source.envelopes(step)[kind] for step in range(6)])
        assert np.mean(values**2) == pytest.approx(2, rel=0.1)


def test_the_noise_template_finds_its_period_and_its_phase():
    slices = np.exp(0.1 * noise(600, 2, 30))
    slices[np.arange(600) % 47.5 < 15, :, 10] *= 50
    assert (
        find_period(slices) == pytest.approx(47.5, abs=0.2)
        and find_period(np.exp(noise(600, 2, 30))) == 0
    )
    aligned = NoiseTemplate.of(slices).aligned(slices[217:277])
    assert (aligned[slices[217:277, 0, 10] > 10, 0, 10] > 10).all() and (
        aligned[:, 0, 10] > 10
    ).mean() < 0.5


def test_clustering_splits_at_gaps_and_dips():
    tdoa_s = np.array([0, 1, 1, 2, 3, 4, 20]) * 1e-5
    assert clustered(tdoa_s, np.array([5, 9, 9, 1, 9, 5, 2.0]), 2e-5)[0] * 1e5 == pytest.approx(
        [20 / 24, 47 / 14, 20]
    )


def test_only_a_loud_click_hides_its_echoes():
    peaks = np.array(
        [(1, 0, 0, 50), (1.002, 0, 0, 9), (1.02, 0, 0, 30), (1.05, 0, 0, 9), (1.07, 0, 0, 9)]
    )
    assert without_echoes(peaks, 25, 0.04, 0.005)[:, 0].tolist() == [1, 1.002, 1.05, 1.07]


def test_the_distance_is_mahalanobis_and_a_change_of_light_is_no_foreground():
    scene = np.tile(np.linspace(60, 200, 50, dtype=np.float32), (50, 1))
    background = Background(scene, np.full((50, 50), 4), Segmentation(14, 4, 20, True, 0, 0))
    frame = scene.copy()
    frame[10, 10] -= 40
    distance = background.apply(frame.round().astype(np.uint8), 0)[0]
    assert np.count_nonzero(distance) == 1 and distance[10, 10] == pytest.approx(100, rel=0.05)
    assert not background.apply((0.8 * scene).astype(np.uint8), 0.04)[0].any()


def test_clusters_keep_a_parts_moments_and_map_by_the_unscented_transform():
    mask = np.zeros((40, 80), np.uint8)
    mask[10:16, 10:70] = 1
    clusters = find_clusters(mask, mask * 2.0, mask * 3.0, 5, 120)
    assert clusters.mean.tolist() == [[19.5, 12.5], [39.5, 12.5], [59.5, 12.5]]
    assert clusters.covariance[0] == pytest.approx(np.diag([400, 36]) / 12)
    shear = np.array([[2, 1], [0, 3.0]])
    mapped = clusters.mapped(lambda points: points @ shear.T)
    assert mapped.covariance[0] == pytest.approx(
        shear @ clusters.covariance[0] @ shear.T
    ) and mapped.area[0] == pytest.approx(720)


@pytest.mark.parametrize("denoised", [False, True])
def test_zooming_out_keeps_the_loudest_column_whatever_was_seen_before(denoised):
    audio = MemoryAudio(noise(6 * RATE_HZ, 1), RATE_HZ)
    near, far = (DisplaySpectrogram(audio, 0, 512, 128, denoised) for _ in range(2))
    columns = np.concatenate([near.tile(0, index) for index in range(16, 32)])
    assert np.abs(far.tile(4, 1) - columns.reshape(128, 16, -1).max(axis=1)).max() <= 1


def test_slowing_makes_ultrasound_audible():
    sound = Listening(tone(40_000), 0, (0.1, 0.9), 1 / 8, 48_000).next_block()
    assert np.fft.rfftfreq(len(sound), 1 / 48_000)[
        np.abs(np.fft.rfft(sound)).argmax()
    ] == pytest.approx(5000, abs=2)


def test_the_long_term_average_shows_a_tone_at_its_frequency():
    *_, (_, level_db) = long_term_average(tone(12_375, 8))
    assert set(level_db[:-2].argmax(axis=1)) == {16}
