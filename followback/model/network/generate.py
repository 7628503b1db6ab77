"""Made-up follow graphs for the demo, tests and benchmarks."""

import numpy as np

from followback.model.arrays import Floats, Ints
from followback.model.network.graph import Graph
from followback.model.planning.problem import require_count

_COMMUNITY = 150
_LOCAL_SHARE = 0.8
_RECIPROCITY = 0.35


def generate_graph(
    accounts: int = 1200, *, targets: int = 10, friends: int = 35, seed: int = 0
) -> Graph:
    """A heavy-tailed, clustered, partly reciprocal graph of about `friends` follows each.

    One `seed` gives one graph. Raises InputError for a number out of range, such as more `targets`
    than `accounts`.
    """
    require_count("number of accounts", accounts, 2, 10_000_000)
    require_count("number of targets", targets, 1, accounts)
    require_count("number of friends", friends, 1, 1000)
    rng = np.random.default_rng(seed)
    fame = np.minimum(rng.pareto(1.6, accounts) + 1, 200)
    activity = rng.lognormal(0, 0.7, accounts) * fame**0.3
    follower = _draw(activity, rng.random(accounts * friends))
    # Accounts are numbered by community, so a community is a stretch of the cumulative fame.
    ends = np.concatenate([[0], np.cumsum(fame)]) / fame.sum()
    first = follower // _COMMUNITY * _COMMUNITY
    low, high = ends[first], ends[np.minimum(first + _COMMUNITY, accounts)]
    spot = rng.random(len(follower))
    local = rng.random(len(follower)) < _LOCAL_SHARE
    followee = _draw(fame, np.where(local, low + spot * (high - low), spot))
    back = local & (rng.random(len(follower)) < _RECIPROCITY)
    follower, followee = np.append(follower, followee[back]), np.append(followee, follower[back])
    following = np.bincount(follower, minlength=accounts)
    followers = np.bincount(followee, minlength=accounts)
    # Targets are well-connected people in a few of the communities.
    scene = min(accounts, max(2 * _COMMUNITY, 30 * targets))
    appeal = (following * followers + 1.0)[:scene]
    weight = np.zeros(accounts)
    weight[rng.choice(scene, targets, replace=False, p=appeal / appeal.sum())] = 1
    return Graph(
        ids=[str(1001 + row) for row in range(accounts)],
        usernames=[f"user{1001 + row}" for row in range(accounts)],
        following_count=np.round(following * (1 + rng.lognormal(0, 0.5, accounts))),
        followers_count=np.round(followers * (1 + rng.lognormal(0, 0.7, accounts))),
        follower=follower,
        followee=followee,
        weight=weight,
    )


def _draw(weights: Floats, spots: Floats) -> Ints:
    return np.minimum(np.searchsorted(np.cumsum(weights) / weights.sum(), spots), len(weights) - 1)
