"""Deterministic weighted k-means, so that a plan can be replayed."""

import numpy as np

from followback.model.arrays import Floats, Ints

_REGROUPINGS = 5


def grouped(points: Floats, weights: Floats, count: int) -> Ints:
    """Number each point's group, of at most `count`: split the widest, then refine as k-means."""
    groups = np.zeros(len(points), np.int64)
    splits = [_split(points, weights, np.arange(len(points)))]
    for new in range(1, count):
        widest = int(np.argmax([width for width, _ in splits]))
        width, upper = splits[widest]
        if width <= 1e-9:
            break
        groups[upper] = new
        splits[widest] = _split(points, weights, np.flatnonzero(groups == widest))
        splits.append(_split(points, weights, upper))
    for _ in range(_REGROUPINGS):
        members = (groups == np.unique(groups)[:, None]) * weights
        centres = members @ points / members.sum(axis=1, keepdims=True)
        groups = np.round((centres**2).sum(axis=1) - 2 * points @ centres.T, 9).argmin(axis=1)
    return groups


def _split(points: Floats, weights: Floats, inside: Ints) -> tuple[float, Ints]:
    """A group's scatter along its widest axis, and its points above the mean there."""
    offsets = points[inside] - weights[inside] @ points[inside] / weights[inside].sum()
    scatter = np.round(weights[inside] @ offsets**2, 12)
    return float(scatter.max()), inside[offsets[:, scatter.argmax()] > 0]
