"""Which tracks are near each other, and the best one-to-one choice among candidate pairs."""

from collections.abc import Iterator, Sequence

import numpy as np

from finline.model.arrays import Bools, Floats, Ints
from finline.model.track import Track


def neighbours(
    first: Sequence[Track], second: Sequence[Track], reach: float, margin_s: float = 0.0
) -> Iterator[tuple[int, int]]:
    """Indices of tracks of one hydrophone pair whose boxes come within `reach` and `margin_s`."""
    if not (first and second):
        return
    order = np.argsort([track.start_s for track in second], kind="stable")
    others = [second[index] for index in order]
    starts_s = np.array([track.start_s for track in others]) - margin_s
    ends_s = np.array([track.end_s for track in others]) + margin_s
    latest_end_s = np.maximum.accumulate(ends_s)
    lows = np.array([track.values.min(axis=0) for track in others]) - reach
    highs = np.array([track.values.max(axis=0) for track in others]) + reach
    for index, track in enumerate(first):
        begin = int(latest_end_s.searchsorted(track.start_s))
        rows = slice(begin, int(starts_s.searchsorted(track.end_s, side="right")))
        near = (lows[rows] <= track.values.max(axis=0)) & (highs[rows] >= track.values.min(axis=0))
        for row in np.flatnonzero(near.all(axis=1) & (ends_s[rows] >= track.start_s)) + begin:
            if others[row].pair == track.pair:
                yield index, int(order[row])


def distance(first: Track, second: Track, time_s: Floats) -> Floats:
    squares = sum(
        (np.interp(time_s, first.time_s, own) - np.interp(time_s, second.time_s, other)) ** 2
        for own, other in zip(first.values.T, second.values.T, strict=True)
    )
    return np.asarray(np.sqrt(squares))


def best_pairs(rows: Ints, columns: Ints, gains: Floats) -> Bools:
    """Which candidates to take for most gain, using no row or column twice. Gains are positive."""
    if not len(rows):
        return np.zeros(0, bool)
    taken: Bools = (np.bincount(rows)[rows] == 1) & (np.bincount(columns)[columns] == 1)
    if taken.all():
        return taken
    from scipy.optimize import linear_sum_assignment  # Slow to import.

    contested = np.flatnonzero(~taken)
    for group in _rival_groups(rows[contested], columns[contested]):
        members = contested[group]
        row = np.unique(rows[members], return_inverse=True)[1]
        column = np.unique(columns[members], return_inverse=True)[1]
        table = np.zeros((row.max() + 1, column.max() + 1))
        table[row, column] = gains[members]
        chosen = np.zeros(table.shape, bool)
        chosen[linear_sum_assignment(table, maximize=True)] = True
        taken[members] = chosen[row, column]
    return taken


def _rival_groups(rows: Ints, columns: Ints) -> list[Ints]:
    """The candidates in groups that share no row or column, so that each is a small problem."""
    if len(rows) < 100:
        return [np.arange(len(rows))]
    from scipy.sparse import coo_array, csgraph

    nodes = columns + rows.max() + 1
    graph = coo_array((np.ones(len(rows)), (rows, nodes)), shape=(nodes.max() + 1,) * 2)
    group = csgraph.connected_components(graph, directed=False)[1][rows]
    order = np.argsort(group, kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(group[order])) + 1))
