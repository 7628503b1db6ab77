"""Which profiles are worth a look: accounts of unknown size that would be worth a step if small.

A plan takes such an account at its mean chance, which seldom pays for a step. The few that do pay
can be found only by looking, so the shortlist is kept beside the plan and uses none of its steps.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, softmax

from followback.campaign.plans.inputs import PlanInputs
from followback.model.arrays import Floats, Ints
from followback.model.network.counts import RANGES
from followback.model.planning.explain import downstream_values, friend_gains
from followback.model.planning.problem import Problem
from followback.model.planning.simulator import Simulator
from followback.model.response.features import log_counts_or_typical
from followback.model.response.follow import kind_shift
from followback.model.response.worlds import World
from followback.optimize.candidates import top
from followback.storage import choices, neighbours, plans, vettings
from followback.storage.transaction import Transaction
from followback.storage.vettings import Shortlisted

# Of proving worth a step. It is low, since the rare tiny account is the likeliest to follow, and
# the operator can stop anywhere in the list.
_LEAST_ODDS = 0.02
_MOST_WEIGHED = 1000
_RUNS = 5000
_LOGS = np.arange(0, 8, 0.1)  # the counts at which chances are tabled
_FEWEST_FOLLOWERS = 10


def shortlist(
    inputs: PlanInputs, problem: Problem, names: Sequence[str], slots: Sequence[int]
) -> list[Shortlisted]:
    """The helpers of unknown size in the plan `names`, and the others worth a look, best first."""
    problem, plan = problem.with_guessed_edges, problem.rows_of(names)
    is_open = problem.graph.estimated & problem.available & (problem.weight == 0)
    if not len(plan) or not is_open.any():
        return []
    worth, least_gain, worlds = _worth_of_a_yes(Simulator.of_names(problem, names, slots))
    rows = top(worth * is_open, _MOST_WEIGHED)
    rows = rows[is_open[rows] & (worth[rows] > 0)]
    least_chance, chances = least_gain / worth[rows], _chances(problem, worlds, 10**_LOGS - 1)
    following, followers = _size_shares(problem, rows)
    odds, gains = np.zeros((2, len(rows)))
    for at, least in enumerate(least_chance):
        shares = np.outer(following[at], followers[at]) * (chances >= least)
        odds[at], gains[at] = shares.sum(), (shares * (chances - least)).sum() * worth[rows[at]]
    planned = np.isin(rows, plan)
    has_room = problem.max_steps > len(problem.open_targets)
    wanted = planned | ((odds >= _LEAST_ODDS) & (least_gain > 0 and has_room))
    typical = np.array([each.typical for each in RANGES["following_count"].values()])
    by_range = _chances(problem, worlds, typical)
    helpers = [
        Shortlisted(
            account=int(inputs.snapshot.accounts[rows[at]]),
            planned=bool(planned[at]),
            most_followers=[_most_followers(each >= least_chance[at]) for each in by_range],
        )
        for at in np.argsort(-gains, kind="stable")
        if wanted[at]
    ]
    # What a helper is worth depends on their target's size, so such targets come first.
    graph, targets = problem.graph, problem.open_targets
    is_helped = graph.friends[targets][:, rows[wanted]].sum(axis=1) > 0
    numbers = inputs.snapshot.accounts[targets[is_helped & graph.estimated[targets]]].tolist()
    any_size: list[float | None] = [None] * len(typical)
    first = [Shortlisted(account=n, planned=False, most_followers=any_size) for n in numbers]
    return first + helpers


def _worth_of_a_yes(simulator: Simulator) -> tuple[Floats, float, list[World]]:
    """What each account's follow would add, what one more step must add, and the worlds.

    The worlds are weighted by what a follow is worth in them. Where targets are easily won, so are
    helpers, and a product of the two means would miss about half of a step's gain.
    """
    problem, plan, tally = simulator.problem, simulator.plan, simulator.tally(_RUNS, 0)
    values, worlds = downstream_values(tally), tally.worlds
    # A target can wait for an answer until the calendar ends. One that was approached is past help.
    hours = problem.calendar.hours if problem.calendar else [0, np.inf]
    delay = problem.delay_in_hours(problem.model.mean_world)
    in_time = delay.share_by(np.array([hours[-1] - hours[0]]))
    stakes = values * np.isin(simulator.rows, plan) * in_time
    rises = friend_gains(simulator, worlds, tally.world_chances, tally.world_slopes)
    rises = np.maximum(rises, 0) * stakes * [[world.weight] for world in worlds]
    worth: Floats = problem.graph.friends[simulator.rows].T @ rises.sum(axis=0)
    weights = rises.sum(axis=1) + 1e-12
    chances = np.average(tally.world_chances[:, simulator.first :], 0, weights)
    gains = (chances * worth[plan])[problem.is_optional(plan)]
    to_beat = float(gains.min()) if len(gains) and len(plan) == problem.max_steps else 0
    weighted = [replace(world, weight=each) for world, each in zip(worlds, weights, strict=True)]
    return worth, max(problem.step_price, to_beat), weighted


def _chances(problem: Problem, worlds: list[World], following: Floats) -> Floats:
    """The chance of a follow at zero overlap, by these following counts and by `_LOGS`."""
    values = log_counts_or_typical(following[:, None], 10**_LOGS - 1)
    each = [expit(world.base_logit(values) + kind_shift(problem.kind)) for world in worlds]
    chances: Floats = np.average(each, 0, [world.weight for world in worlds])
    return chances


def _size_shares(problem: Problem, rows: Ints) -> Floats:
    """For following and for followers, each account's distribution over `_LOGS`."""
    means, variances = (each[rows, :2].T[..., None] for each in problem.graph.likely_counts)
    shares: Floats = softmax(-((_LOGS - means) ** 2) / (2 * variances + 1e-3), axis=-1)
    return shares


def _most_followers(pays: Floats) -> float | None:
    if pays.all():
        return None
    most = float(f"{10 ** _LOGS[np.argmin(pays)]:.1g}")
    return most if most >= _FEWEST_FOLLOWERS else 0


def waiting(tx: Transaction) -> list[Shortlisted]:
    """Those that are still to be looked at, and that a step still to come could gain from."""
    if not (found := {n: each for n, each in vettings.shortlist(tx).items() if not each.planned}):
        return []
    barred, targets = choices.barred(tx, reposts=True), choices.weights(tx)
    coming = {*targets, *plans.accounts_in(tx)} - barred.keys()
    useful = set(targets).union(*neighbours.friends_among(tx, coming, found).values())
    useful -= vettings.sized(tx) | barred.keys()
    return [each for number, each in found.items() if number in useful]


def store(tx: Transaction, fresh: list[Shortlisted]) -> None:
    """The first that waits stays first, since the operator may have their profile open.

    So do those that were looked at before it, so that an undo brings one back at once.
    """
    old, kept = [each for each in vettings.shortlist(tx).values() if not each.planned], []
    sized = vettings.sized(tx) if fresh else set()
    fresh = [each for each in fresh if each.account not in sized]
    if (shown := waiting(tx)) and not all(each.planned for each in fresh):
        kept = old[: old.index(shown[0]) + 1]
    placed = {each.account for each in kept}
    vettings.set_shortlist(tx, kept + [each for each in fresh if each.account not in placed])
