"""Association and track management (Veibäck et al. 2015, VI), one frame at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from finline.dsp.clusters import Clusters
from finline.filters import pda
from finline.filters.gaussians import collapse
from finline.filters.motion import MotionModel
from finline.model.arrays import Bools, Floats, Ints
from finline.trackers.video.animal import AREA, TIME, VX, Animal, X, process_noise
from finline.trackers.video.settings import VideoSettings

GLIMPSE_S = 0.4
"""Unseen for longer, an animal takes only what has first been confirmed as a new track."""
CONFIRM_SHARE = 0.7
BIRTH_AREA, BIRTH_CONTRAST = 0.2, 1.5
ONE_ANIMAL = 1.3
"""Up to this many usual areas, foreground is taken for a single animal."""
LONGEST_SHARING_S = 1.0
CONTEST_SLACK = 0.1
"""Between two animals it is their shapes that decide, so little of the gate's slack counts."""
SWIMMING = 0.3
"""In lengths a second. An animal this fast points the way that it goes."""


@dataclass(frozen=True)
class World:
    length: float
    area: float
    least_contrast: float
    motion: MotionModel
    state_size: int
    in_sight: Callable[[Floats], bool]
    frame_rate_hz: float


class Herd:
    def __init__(self, world: World, settings: VideoSettings) -> None:
        self._world, self._s = world, settings
        self._nearest = settings.association == "nearest"
        self._noise = np.eye(2) * (settings.measurement_sd * world.length) ** 2
        clutter = settings.clutter_density / world.length**2
        self._pda = pda.Pda(settings.gate, settings.detection_probability, clutter)
        self._trial_frames = max(round(settings.confirm_s * world.frame_rate_hz), 3)
        self.animals: list[Animal] = []

    def advance(self, frame: int, time_s: float, dt: float, clusters: Clusters) -> list[Animal]:
        """Returns the confirmed animals that were deleted."""
        noise = process_noise(dt, self._s.agility * self._world.length, self._world.state_size)
        for animal in self.animals:
            animal.predict(self._world.motion, dt, noise)
        areas: dict[Animal, float] = {}
        for confirmed in (True, False):
            animals = [animal for animal in self.animals if animal.confirmed == confirmed]
            associate = self._to_nearest if self._nearest else self._by_pda
            clusters = clusters.take(~associate(animals, clusters, areas, dt))
        self._start_tracks(clusters, areas)
        for animal in self.animals:
            self._count(animal, areas.get(animal, 0.0), dt)
            animal.note(frame, time_s, areas.get(animal, 0.0))
        self._confirm()
        merged = [] if self._nearest else self._merge()
        return [animal for animal in merged + self._delete() if animal.confirmed]

    def _by_pda(
        self, animals: Sequence[Animal], clusters: Clusters, areas: dict[Animal, float], _dt: float
    ) -> Bools:
        used = np.zeros(len(clusters), bool)
        for animal in animals:
            innovation = animal.covariance[:2, :2] + self._noise
            distances = pda.distances_to(clusters.mean, animal.state[:2], innovation)
            if not (gated := distances <= self._s.gate).any():
                continue
            own = clusters.take(gated)
            if self._s.association == "standard":
                weights = self._pda.standard(distances[gated], innovation)
            else:
                weights = self._pda.modified(self._multiplicity(own), innovation)
            animal.state, animal.covariance = pda.weighted_update(
                *animal.belief, own.mean, weights, self._noise
            )
            animal.extent, areas[animal] = (
                collapse(own.area, own.mean, own.covariance)[1],
                own.area.sum(),
            )
            used |= gated
        return used

    def _to_nearest(
        self, animals: Sequence[Animal], clusters: Clusters, areas: dict[Animal, float], dt: float
    ) -> Bools:
        """Each cluster goes to one animal only, so that neighbours do not drift together."""
        animals = [animal for animal in animals if animal.unseen_s <= GLIMPSE_S]
        if not (animals and len(clusters)):
            return np.zeros(len(clusters), bool)
        owner = self._owners(animals, clusters)
        for index, animal in enumerate(animals):
            if not len(own := clusters.take(owner == index)):
                continue
            touched = np.isin(clusters.blob, own.blob)
            shared = bool((touched & (owner != index) & (owner >= 0)).any())
            alone = clusters.area[touched].sum() < ONE_ANIMAL * self._world.area
            animal.sharing_s = animal.sharing_s + dt if shared and alone else 0.0
            own = clusters.take(touched) if alone and not shared else own
            centre = np.average(own.mean, axis=0, weights=self._multiplicity(own))
            noise = self._noise * (4 if shared else 0.1)
            animal.state, animal.covariance = pda.weighted_update(
                *animal.belief, centre[None], np.ones(1), noise
            )
            extent = collapse(own.area, own.mean, own.covariance)[1]
            extent *= min((0.35 * self._world.length) ** 2 / np.trace(extent), 1)
            if shared and np.hypot(*animal.state[2:4]) > SWIMMING * self._world.length:
                animal.turn_extent_ahead()
            else:
                animal.extent = animal.extent + (0.1 if shared else 1) * (extent - animal.extent)
            areas[animal] = own.area.sum()
        return np.isin(clusters.blob, clusters.blob[owner >= 0])

    def _owners(self, animals: Sequence[Animal], clusters: Clusters) -> Ints:
        """Each cluster's place in `animals`, or -1."""

        def distances_with(slack: float) -> Floats:
            shapes = (a.extent + slack * (a.covariance[:2, :2] + self._noise) for a in animals)
            pairs = zip(animals, shapes, strict=True)
            return np.array([pda.distances_to(clusters.mean, a.state[:2], s) for a, s in pairs])

        distances = distances_with(1.0)
        gated = distances <= self._s.gate
        fits = np.where(gated, distances_with(CONTEST_SLACK), np.inf)
        owner = np.where(gated.any(axis=0), fits.argmin(axis=0), -1)
        for index in range(len(animals)):
            self._drop_strangers(clusters, owner, index, distances[index])
        return owner

    def _drop_strangers(
        self, clusters: Clusters, owner: Ints, index: int, distances: Floats
    ) -> None:
        """Of separate parts in its gate, an animal keeps the nearest that add up to one body."""
        own = np.flatnonzero(owner == index)
        total = 0.0
        for blob in dict.fromkeys(clusters.blob[own[np.argsort(distances[own])]].tolist()):
            part = own[clusters.blob[own] == blob]
            if (
                total
                and total + clusters.area[clusters.blob == blob].sum()
                > ONE_ANIMAL * self._world.area
            ):
                owner[part] = -1
            else:
                total += clusters.area[part].sum()

    def _multiplicity(self, clusters: Clusters) -> Floats:
        """Eq. 29, with the size in clusters of the usual size."""
        size = clusters.area / self._world.area * self._s.clusters_per_animal
        if self._s.multiplicity == "size":
            return size
        # One animal's contrast is even, while its distance swings with the glare behind it.
        sureness = clusters.contrast if self._nearest else clusters.confidence / self._s.pixel_gate
        return np.asarray(size * np.maximum(sureness, 1e-3))

    def _start_tracks(self, clusters: Clusters, areas: dict[Animal, float]) -> None:
        world = self._world
        for blob in np.unique(clusters.blob):
            own = clusters.take(clusters.blob == blob)
            if (
                own.area.sum() >= BIRTH_AREA * world.area
                and own.contrast.max() >= BIRTH_CONTRAST * world.least_contrast
            ):
                self.animals.append(animal := Animal.born(own, world.length, world.state_size))
                areas[animal] = own.area.sum()

    def _count(self, animal: Animal, area: float, dt: float) -> None:
        if area:
            animal.hits, animal.unseen_s, animal.missed_s = animal.hits + 1, 0.0, 0.0
        else:
            animal.unseen_s += dt
            animal.missed_s += dt * self._world.in_sight(animal.state[:2])

    def _confirm(self) -> None:
        """M/N logic: the first two frames, and most of those that follow."""
        for animal in [animal for animal in self.animals if not animal.confirmed]:
            frames = len(animal.history)
            allowed = 0 if frames <= 2 else (1 - CONFIRM_SHARE) * self._trial_frames
            if frames - animal.hits > allowed:
                self.animals.remove(animal)
            elif frames >= self._trial_frames:
                animal.confirmed = True
                if self._nearest and (lost := self._who_it_was(animal)):
                    start_s = animal.history[0][TIME]
                    animal.history[:0] = [row for row in lost.history if row[TIME] < start_s]
                    self.animals.remove(animal)
                    self.animals[self.animals.index(lost)] = animal

    def _who_it_was(self, new: Animal) -> Animal | None:
        """The lost animal that could have got here, and whose prediction fits best."""
        costs, first = {}, np.array(new.history[0])
        for lost in (a for a in self.animals if a.confirmed and a.unseen_s > 0):
            recent = np.array(
                lost.history[-round((lost.unseen_s + 3) * self._world.frame_rate_hz) - 1 :]
            )
            seen = recent[recent[:, AREA] > 0]
            if not len(seen) or (gap_s := first[TIME] - seen[-1, TIME]) < -GLIMPSE_S / 2:
                continue
            speed = max(np.hypot(*seen[:, VX:AREA].T).max(), np.hypot(*new.state[2:4]))
            if np.hypot(*(first[X:VX] - seen[-1, X:VX])) <= 1.5 * (
                self._world.length + speed * max(gap_s, 0)
            ):
                ahead = seen[-1, X:VX] + np.median(seen[-25:, VX:AREA], axis=0) * gap_s
                costs[lost] = min(
                    np.hypot(*(first[X:VX] - ahead)), np.hypot(*(new.state - lost.state)[:2])
                )
        return min(costs, key=lambda lost: costs[lost], default=None)

    def _merge(self) -> list[Animal]:
        gone: list[Animal] = []
        for older, younger in combinations(self.animals, 2):
            near = np.hypot(*(older.state - younger.state)[:2]) < 3 * self._world.length
            if near and older not in gone and younger not in gone:  # noqa: SIM102
                if pda.bhattacharyya(older.belief, younger.belief) <= self._s.merge_distance:
                    older.state, older.covariance = pda.merged([older.belief, younger.belief])
                    gone.append(younger)
        self.animals = [animal for animal in self.animals if animal not in gone]
        return gone

    def _delete(self) -> list[Animal]:
        s = self._s
        gone = [a for a in self.animals if a.missed_s > s.delete_s or a.unseen_s > s.hidden_s]
        sharing = [animal for animal in self.animals if animal.sharing_s > LONGEST_SHARING_S]
        if sharing:  # Two tracks on one body: the younger is lost, and may be found again.
            sharing[-1].unseen_s = 2 * GLIMPSE_S
            for animal in self.animals:
                animal.sharing_s = min(animal.sharing_s, LONGEST_SHARING_S / 2) * (
                    animal is not sharing[-1]
                )
        self.animals = [animal for animal in self.animals if animal not in gone]
        return gone
