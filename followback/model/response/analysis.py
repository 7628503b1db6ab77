"""The rest of the paper's analysis of a log: conversion rates, the agent's counts, delays."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from followback.errors import InputError
from followback.model.records import Outcome
from followback.model.response.features import TERMS
from followback.model.response.fitting import Design, Estimate, estimates, regress
from followback.model.response.scores import Rate

_OVERLAP_BINS = (0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100)
_FOLLOWER_BINS = (0, 30, 100, 300, 1000, 3000, 10_000)
_FEWEST_DELAYS = 10


@dataclass(frozen=True)
class Delay:
    """A log-normal delay of answers: its median, and the standard deviation of its logarithm."""

    median_hours: float
    spread: float
    n: int


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """`with_agent_counts` is a plain fit that adds the agent's own counts, where they vary."""

    by_kind: dict[str, Rate]
    by_kind_and_response: dict[str, Rate]
    by_overlap: dict[str, Rate]
    by_agent_followers: dict[str, Rate]
    with_agent_counts: dict[str, Estimate] | None
    delay: Delay | None


def analyse(outcomes: Iterable[Outcome]) -> Analysis:
    """Describe the closed `outcomes` of a log: conversion rates by group, and the delay in hours.

    A figure that the outcomes do not determine is None.
    """
    closed = [each for each in outcomes if each.followed_back is not None]
    by_kind = sorted(closed, key=lambda each: (each.kind, each.response or ""))
    return Analysis(
        by_kind=_rates((each.kind, each) for each in by_kind),
        by_kind_and_response=_rates(
            (f"{each.kind}, {each.response}", each) for each in by_kind if each.response
        ),
        by_overlap=_rates_by_count(closed, "overlap", _OVERLAP_BINS),
        by_agent_followers=_rates_by_count(closed, "agent_followers_count", _FOLLOWER_BINS),
        with_agent_counts=_with_agent_counts(closed),
        delay=estimate_delay(closed),
    )


def estimate_delay(outcomes: Iterable[Outcome]) -> Delay | None:
    """From closed outcomes only, since among open ones the quick answers are over-represented."""
    hours = [o.delay_hours for o in outcomes if o.followed_back and o.delay_hours is not None]
    if len(hours) < _FEWEST_DELAYS:
        return None
    logs = np.log(np.maximum(hours, 1 / 60))
    return Delay(float(np.exp(logs.mean())), float(min(logs.std(ddof=1), 3)), len(hours))


def _rates(groups: Iterable[tuple[str, Outcome]]) -> dict[str, Rate]:
    answers = defaultdict(list)
    for name, each in groups:
        answers[name].append(bool(each.followed_back))
    return {name: Rate.of(sum(each), len(each)) for name, each in answers.items()}


def _rates_by_count(closed: Sequence[Outcome], field: str, edges: Sequence[int]) -> dict[str, Rate]:
    count = attrgetter(field)
    known = sorted((each for each in closed if count(each) is not None), key=count)
    return _rates((_bin(count(each), edges), each) for each in known)


def _bin(count: int, edges: Sequence[int]) -> str:
    at = bisect_right(edges, count)
    if at == len(edges):
        return f"{edges[-1]}+"
    low, high = edges[at - 1], edges[at] - 1
    return str(low) if low == high else f"{low}-{high}"


def _with_agent_counts(closed: Sequence[Outcome]) -> dict[str, Estimate] | None:
    usable = [each for each in closed if each.usable]
    counts = np.array([(o.agent_following_count, o.agent_followers_count) for o in usable], float)
    counts = counts.reshape(-1, 2)
    given = ~np.isnan(counts).all(axis=0)
    known = ~np.isnan(counts[:, given]).any(axis=1)
    data = Design.of([each for each, ok in zip(usable, known, strict=True) if ok])
    x, names = data.x, list(TERMS)
    for column, name in enumerate(("log_agent_following", "log_agent_followers")):
        wider = np.column_stack([x, np.log10(counts[known, column] + 1)])
        if given[column] and np.linalg.matrix_rank(wider) > np.linalg.matrix_rank(x):
            x, names = wider, [*names, name]
    if len(names) == len(TERMS):
        return None
    try:
        return estimates(names, *regress(Design(x, data.offset, data.y), "none"))
    except InputError:
        return None
