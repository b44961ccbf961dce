"""A set of spans of time, such as those that were reviewed."""

from collections.abc import Iterable, Iterator

import numpy as np

from finline.model.arrays import Bools, Floats
from finline.model.project import Project
from finline.model.spaces import Space

Span = tuple[float, float]
ALL_TIME = (-np.inf, np.inf)


class Spans:
    """In order, with those that touch or overlap made one."""

    def __init__(self, spans: Iterable[Span]) -> None:
        edges: list[float] = []
        for start_s, end_s in sorted(spans):
            if edges and start_s <= edges[-1]:
                edges[-1] = max(edges[-1], end_s)
            else:
                edges += [start_s, end_s]
        self.edges_s: Floats = np.array(edges, dtype=float)

    def __iter__(self) -> Iterator[Span]:
        return ((start_s, end_s) for start_s, end_s in self.edges_s.reshape(-1, 2).tolist())

    def __bool__(self) -> bool:
        return len(self.edges_s) > 0

    @property
    def duration_s(self) -> float:
        return sum(end_s - start_s for start_s, end_s in self)

    def holds(self, time_s: Floats) -> Bools:
        after, before = (self.edges_s.searchsorted(time_s, side) for side in ("right", "left"))
        return np.asarray((after | before) & 1, dtype=bool)

    def within(self, start_s: float, end_s: float) -> list[Span]:
        """The parts that lie between two times."""
        first = int(self.edges_s.searchsorted(start_s)) // 2 * 2
        stop = (int(self.edges_s.searchsorted(end_s, "right")) + 1) // 2 * 2
        parts = self.edges_s[first:stop].reshape(-1, 2).tolist()
        return [(max(low, start_s), min(high, end_s)) for low, high in parts]

    def length_s(self, start_s: float, end_s: float) -> float:
        return sum(high - low for low, high in self.within(start_s, end_s))


def reviewed_spans(project: Project, space: Space) -> Spans:
    return Spans((s.start_s, s.end_s) for s in project.reviewed.values() if s.space == space)
