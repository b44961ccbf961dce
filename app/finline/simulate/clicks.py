"""Diving whales near two small arrays: as TDOAs (Jang et al. 2023, V), or as audio."""

from collections.abc import Sequence

import numpy as np

from finline.geometry.arrays import Geometry
from finline.media.audio import MemoryAudio
from finline.model.arrays import Floats
from finline.model.items import Detections
from finline.model.spaces import TDOA, XYZ
from finline.model.track import Track, make_track
from finline.simulate.towed import add_sound

STEP_S, TDOA_SD_S, DETECTION, ACCELERATION_SD = 7.0, 3e-5, 0.8, 0.01
RATE_HZ = 100_000
NOISE_SD = 0.002
TETRAHEDRON = np.array([(0, 0, 0.61), (0.58, 0, -0.2), (-0.29, 0.5, -0.2), (-0.29, -0.5, -0.2)])


def two_arrays() -> Geometry:
    """Tetrahedra with 1 m edges, 1 km apart on the sea floor."""
    centres = {"E": (500.0, 100.0, -1300.0), "W": (-500.0, -100.0, -1300.0)}
    return Geometry.from_rows(
        (name, channel, *(corner + centre))
        for name, centre in centres.items()
        for channel, corner in enumerate(TETRAHEDRON, 1)
    )


def dive(rng: np.random.Generator, first_step: int, steps: int, radius_m: float = 1000.0) -> Track:
    """From a circle at 1000 m depth, at about 1 m/s, by the paper's Eq. 22."""
    place, heading = rng.uniform(0, 2 * np.pi, 2)
    pushes = rng.normal(0, ACCELERATION_SD * STEP_S, (steps, 3))
    velocity = np.array([np.cos(heading), np.sin(heading), 0]) + np.cumsum(pushes, axis=0)
    start = np.array([radius_m * np.cos(place), radius_m * np.sin(place), -1000])
    path = start + np.cumsum(velocity - pushes / 2, axis=0) * STEP_S
    return make_track(XYZ, (first_step + np.arange(steps) + 0.5) * STEP_S, path)


def section_five(whales: int, seed: int) -> list[Track]:
    """Each is there for 50 steps, and a new one comes every ten."""
    rng = np.random.default_rng(seed)
    return [dive(rng, 10 * whale, 50) for whale in range(whales)]


def measured_tdoas(
    geometry: Geometry, whales: Sequence[Track], steps: int, seed: int
) -> tuple[Detections, list[list[Track]]]:
    """The detections with their clutter, and each whale's own as a track for each pair."""
    rng = np.random.default_rng([seed, 1])
    assigned: list[list[Track]] = []
    for whale in whales:
        exact = geometry.tdoas_s(whale.values)
        noisy = (exact + rng.normal(0, TDOA_SD_S, exact.shape)).T
        tracks = [
            make_track(TDOA, whale.time_s, tdoa_s, pair=pair)
            for pair, tdoa_s in zip(geometry.pairs, noisy, strict=True)
        ]
        assigned.append([track.take(rng.random(len(track)) < DETECTION) for track in tracks])
    parts = [(t.time_s, t.values[:, 0], np.full(len(t), t.pair)) for own in assigned for t in own]
    for pair, longest_s in zip(geometry.pairs, geometry.max_tdoa_s, strict=True):
        time_s = np.repeat((np.arange(steps) + 0.5) * STEP_S, rng.poisson(1, steps))
        parts.append(
            (time_s, rng.uniform(-1, 1, len(time_s)) * longest_s, np.full(len(time_s), pair))
        )
    names = ("time_s", "tdoa_s", "pair")
    columns = {name: np.concatenate([part[n] for part in parts]) for n, name in enumerate(names)}
    return Detections(TDOA, columns).take(
        np.lexsort((columns["tdoa_s"], columns["time_s"]))
    ), assigned


def array_audio(
    geometry: Geometry,
    whales: Sequence[Track],
    duration_s: float,
    seed: int,
    click_level: float = 12.0,
    period_s: float = 11.3,
) -> list[MemoryAudio]:
    """Clicks with an echo, in hum that all channels share, a disk's whine, and a profiler's pings.

    `click_level` is a click's usual peak over the deviation of the sea's noise.
    """
    rng = np.random.default_rng(seed)
    lag_s = np.arange(-2e-4, 2e-4, 1 / RATE_HZ)
    click = np.exp(-0.5 * (lag_s / 4e-5) ** 2) * np.cos(2 * np.pi * 36_000 * lag_s)
    ping = 300 * NOISE_SD * np.hanning(1500) * np.sin(2 * np.pi * np.arange(1500) / 4)
    recordings = []
    for name in geometry.arrays:
        places_m = np.array([each.position_m for each in geometry.members(name)])
        samples = rng.standard_normal((round(duration_s * RATE_HZ), len(places_m)), np.float32)
        samples *= NOISE_SD
        _add_instrument_noise(samples, rng, period_s)
        for start_s in np.arange(rng.uniform(0, 20), duration_s - 1, 54):
            add_sound(samples, RATE_HZ, ping, start_s + rng.uniform(0, 6e-4, len(places_m)))
        for whale in whales:
            for start_s in np.arange(whale.start_s, min(whale.end_s, duration_s - 2), 0.47):
                ranges_m = np.linalg.norm(places_m - whale.at(start_s), axis=1)
                arrivals_s = start_s + ranges_m / geometry.sound_speed_m_s
                sound = click * NOISE_SD * click_level * rng.lognormal(0, 0.6)
                add_sound(samples, RATE_HZ, sound, arrivals_s)
                add_sound(samples, RATE_HZ, 0.2 * sound, arrivals_s[::-1] + 0.012)
        recordings.append(MemoryAudio(samples, RATE_HZ, f"simulated array {name}"))
    return recordings


def _add_instrument_noise(samples: Floats, rng: np.random.Generator, period_s: float) -> None:
    second = np.arange(RATE_HZ) / RATE_HZ
    hum, whine = (
        level * NOISE_SD * sum(np.sin(2 * np.pi * (hz * second + rng.random())) for hz in tones)
        for level, tones in ((1.5, range(16_300, 49_000, 4100)), (2.5, range(17_000, 49_000, 1900)))
    )
    phase_s = rng.uniform(0, period_s)
    for start in range(0, len(samples), RATE_HZ):
        part = samples[start : start + RATE_HZ]
        cycle = (start / RATE_HZ + second + phase_s) % period_s / period_s
        spinning = np.clip(np.minimum(cycle, 0.4 - cycle) * 20, 0, 1)
        part += (hum + spinning * whine).astype(np.float32)[: len(part), None]
