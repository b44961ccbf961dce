"""Joins a filter's fragments as they come."""

from collections.abc import Iterable

from finline.model.track import Track
from finline.review.joins import Motion, best_joins, candidate_joins, chains, shadows


class Joiner:
    """Holds fragments back for as long as another could still join them."""

    def __init__(self, motion: Motion, worst_cost: float, apart: float = 0.0) -> None:
        """A fragment that runs within `apart` of a longer one is dropped."""
        self._motion, self._worst_cost, self._apart = motion, worst_cost, apart
        self.held: list[Track] = []

    def add(self, fragments: Iterable[Track], horizon_s: float) -> list[list[Track]]:
        """The complete chains, given that no fragment to come starts before the horizon."""
        held, gap_s = [*self.held, *fragments], self._motion.longest_gap_s
        if self._apart:
            doubles = {short for short, _ in shadows(held, self._apart)}
            held = [track for track in held if track not in doubles]
        joins = candidate_joins(held, self._motion, self._worst_cost) if gap_s else ()
        groups = sorted(chains(held, best_joins(joins)), key=lambda group: group[0].start_s)
        self.held = [t for group in groups if group[-1].end_s + gap_s >= horizon_s for t in group]
        return [group for group in groups if group[-1].end_s + gap_s < horizon_s]
