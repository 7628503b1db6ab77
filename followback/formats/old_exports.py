"""Reading old exports, in which one flag covers both of a row's estimated counts."""

from dataclasses import replace

import numpy as np

from followback.formats.contents import Contents
from followback.model.arrays import Flags, Floats, Ints
from followback.model.network.graph import estimate_counts, typical_degree


def restore_true_counts(contents: Contents) -> None:
    """Keep each count that the export's own follows show to be no estimate.

    Where the follows do not account for an estimate in every marked row, as when they are not
    the ones exported, both counts stay unknown.
    """
    flagged = contents.flagged_counts
    if not flagged or not len(contents.follower):
        return
    profiles, rows = contents.settle()
    counts = np.array([(each.following_count, each.followers_count) for each in profiles], float)
    marked = rows[list(flagged)]
    counts[marked] = np.array(list(flagged.values()), float)
    if np.isnan(counts).any():
        return
    follower, followee = contents.edges(rows)
    pairs = np.unique(follower.astype(np.int64) * len(profiles) + followee)
    estimated = [
        _like_estimates(counts[:, side], np.bincount(ends, minlength=len(profiles)), marked)
        for side, ends in enumerate(np.divmod(pairs, len(profiles)))
    ]
    if not (estimated[0] | estimated[1])[marked].all():
        return
    for mention, (following, followers) in flagged.items():
        contents.mentions[mention] = replace(
            contents.mentions[mention],
            following_count=None if estimated[0][rows[mention]] else following,
            followers_count=None if estimated[1][rows[mention]] else followers,
        )


def _like_estimates(count: Floats, degree: Ints, marked: Ints) -> Flags:
    """An estimate is the degree times the median ratio of the true counts, rounded.

    Estimates leave that median as it was, but for their rounding.
    """
    base = typical_degree(degree) + 1
    scale = max(1.0, float(np.median((count + 1) / base)))
    near = np.zeros(len(count), bool)
    near[marked] = (np.abs(count + 1 - base * scale) <= 0.5 + 0.5 * base / base.min())[marked]
    if near.sum() == 1:  # the median is some account's own ratio, which makes it no estimate
        near &= estimate_counts(np.where(near, np.nan, count), degree) == count
    return near
