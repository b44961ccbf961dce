"""Judges TDOA tracks by the survey analyst's groups."""

from collections import Counter

import numpy as np

from finline.model.reshape import smooth

NEAR_S, CLOSE_S = 30.0, 1e-3


def group_of(fragment, groups):
    """The group that is heard around then and lies nearest, if that is within a millisecond."""
    distances = {}
    for group in groups:
        lags_s = np.abs(group.time_s[:, None] - fragment.time_s[:: max(len(fragment) // 50, 1)])
        if np.median(lags_s.min(axis=0)) <= NEAR_S:
            apart = np.abs(smooth(group, 9).at(fragment.time_s) - fragment.values)
            distances[group.name] = np.median(apart)
    best = min(distances, key=distances.get, default=None)
    return best if best and distances[best] <= CLOSE_S else None


def judge_joins(fragments, chains, groups):
    """Right, wrong, unjudged and possible joins. A join is of two neighbours in a chain."""
    owner = {fragment: group_of(fragment, groups) for fragment in fragments}
    verdicts = Counter()
    for chain in chains:
        names = [owner[t] for t in sorted(chain, key=lambda t: t.start_s)]
        for a, b in zip(names, names[1:], strict=False):  # noqa: RUF007
            verdicts["unjudged" if None in (a, b) else "right" if a == b else "wrong"] += 1
    sizes = Counter(name for name in owner.values() if name)
    possible = sum(size - 1 for size in sizes.values())
    return verdicts["right"], verdicts["wrong"], verdicts["unjudged"], possible
