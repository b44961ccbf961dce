"""The best paths through a field, by dynamic programming over height and slope.

A path is straight for STRIDE columns at a time. It earns the clipped level that it passes over,
and pays for each change of slope, so it keeps its own way at a crossing and coasts through a fade.
"""

import numpy as np

from finline.model.arrays import Floats, Ints, vector_kernel

STRIDE = 4
CLIP_DB, FLOOR_DB = 11.0, 1.0
ENOUGH = np.array([32.0, 0.2], np.float32)
"""Past this sum in a stride only this share counts, so a faint ridge holds against a loud one."""
NEVER = np.float32(-1e9)
MOST_TURN = 30
_TURNS = np.arange(MOST_TURN + 1)
TURN_COST = np.minimum(0.7 * _TURNS**1.6, 1.3 * _TURNS**0.85).astype(np.float32)
"""In decibels, for a change of so many rows in the rise of a stride. Corners do occur."""
CLIMB_COST = 1.5
"""For each row that it climbs through noise, or a leap to a louder ridge and back would pay."""


def reward(level_db: Floats) -> Floats:
    """Clipped, so that a loud neighbour is no great lure; but still highest on the crest."""
    clipped = np.clip(level_db, FLOOR_DB, CLIP_DB)
    return np.asarray(clipped + 0.06 * np.clip(level_db - CLIP_DB, 0, 30), np.float32)


class Paths:
    """All the best paths from column 0 of a table of rewards, worked out as far as is asked."""

    def __init__(self, rewards: Floats, start: Floats, steepest: int) -> None:
        """`start` is the score of starting at each rise and row, or at each row."""
        self._rewards = np.pad(rewards, ((0, 0), (steepest, steepest)), constant_values=NEVER / 100)
        self.rises = np.arange(-steepest, steepest + 1)
        shape = len(self.rises), rewards.shape[1]
        self._scores = [np.broadcast_to(start, shape).astype(np.float32)]
        self.nodes = (len(rewards) - 1) // STRIDE

    def scores(self, node: int) -> Floats:
        """Of the best path that reaches each row of column node * STRIDE with each rise."""
        while len(self._scores) <= node:
            first = (len(self._scores) - 1) * STRIDE + 1
            self._scores.append(np.empty_like(self._scores[-1]))
            _advance(
                self._scores[-2],
                self._rewards[first : first + STRIDE],
                TURN_COST,
                ENOUGH,
                self._scores[-1],
            )
        return self._scores[node]

    def best_end(self, node: int, bonus: Floats | float = 0.0) -> tuple[int, int]:
        scores = self.scores(node) + bonus
        rise, row = np.unravel_index(scores.argmax(), scores.shape)
        return int(rise), int(row)

    def rows(self, node: int, rise: int, row: int) -> Ints:
        """The row at each node of the path that ends so. `rise` is a place in `rises`."""
        rows = [row]
        for earlier in range(node - 1, -1, -1):
            rows.append(int(np.clip(rows[-1] - self.rises[rise], 0, self._scores[0].shape[1] - 1)))
            turns = np.abs(np.arange(len(self.rises)) - rise)
            costs = np.where(turns <= MOST_TURN, TURN_COST[np.minimum(turns, MOST_TURN)], np.inf)
            rise = int((self._scores[earlier][:, rows[-1]] - costs).argmax())
        return np.array(rows[::-1])


@vector_kernel
def _advance(
    before: Floats, rewards: Floats, turn_cost: Floats, enough: Floats, after: Floats
) -> None:
    count, height = before.shape
    steepest, best, earned = count // 2, np.empty(height, np.float32), np.empty(height, np.float32)
    for index in range(count):
        best[:] = NEVER
        for old in range(max(index - MOST_TURN, 0), min(index + MOST_TURN + 1, count)):
            source, cost = before[old], turn_cost[abs(old - index)]
            for row in range(height):
                best[row] = max(best[row], source[row] - cost)
        rise = index - steepest
        climb = CLIMB_COST * abs(rise)
        earned[:] = 0
        for lag in range(STRIDE):
            passed = rewards[lag, steepest + round(rise * (lag + 1) / STRIDE) :]
            for row in range(height):
                earned[row] += passed[row]
        for row in range(height):
            best[row] += min(earned[row], enough[0] + enough[1] * (earned[row] - enough[0]))
            best[row] -= climb * min(max(2 - 2 * earned[row] / enough[0], 0), 1)
        after[index] = NEVER
        low, high = max(-rise, 0), min(height - rise, height)
        for row in range(low, high):
            after[index, row + rise] = best[row]
