"""Deterministic weighted k-means, so that a plan can be replayed."""

import numpy as np

from followback.model.arrays import Floats, Ints

_REGROUPINGS = 5


def grouped(points: Floats, weights: Floats, count: int) -> Ints:
    """Number each point's group, of at most `count`: split the widest, then refine as k-means."""
    groups = np.zeros(len(points), np.int64)
    for new in range(1, count):
        widest, upper = 1e-9, None
        for group in range(new):
            inside = np.flatnonzero(groups == group)
            offsets = points[inside] - np.average(points[inside], 0, weights[inside])
            scatter = (weights[inside, None] * offsets**2).sum(axis=0)
            if scatter.max() > widest:
                widest, upper = scatter.max(), inside[offsets[:, scatter.argmax()] > 0]
        if upper is None:
            break
        groups[upper] = new
    for _ in range(_REGROUPINGS):
        members = [groups == each for each in np.unique(groups)]
        centres = np.array([np.average(points[each], 0, weights[each]) for each in members])
        groups = np.round(((points[:, None] - centres) ** 2).sum(axis=2), 9).argmin(axis=1)
    return groups
