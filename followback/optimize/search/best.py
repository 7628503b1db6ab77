"""The `best` policy: search, then pick by simulation among its plans and the other policies'."""

import numpy as np

from followback.model.arrays import Ints
from followback.model.planning.problem import Problem
from followback.model.planning.targets_only import pinned_first, targets_only_plan
from followback.optimize import baselines
from followback.optimize.candidates import can_be_helped, with_spacers
from followback.optimize.objective import RiskAverseObjective, ScoredPlan, objective_worlds
from followback.optimize.programs.start import frank_wolfe_ranks, start_plan
from followback.optimize.programs.terms import linear_terms
from followback.optimize.pruning import pruned
from followback.optimize.result import Effort, RawPlan, Status
from followback.optimize.schedule import even_slots
from followback.optimize.search import exact
from followback.optimize.search.data import build_search_data
from followback.optimize.search.evolution import Evolution
from followback.optimize.search.params import PARAMS
from followback.optimize.search.postprocess import postprocess


def best(problem: Problem, effort: Effort) -> RawPlan:
    problem = problem.with_guessed_edges
    pool, steady = with_spacers(problem), effort.margin is not None and len(effort.start) > 0
    worlds, unpinned = objective_worlds(problem), np.setdiff1d(problem.open_targets, problem.pinned)
    direct = targets_only_plan(problem)
    if len(problem.pinned) == problem.max_steps or not can_be_helped(problem)[unpinned].any():
        proved = len(worlds) == 1 or np.isin(problem.open_targets, direct).all()
        status = Status.OPTIMAL if proved else Status.HEURISTIC
        return RawPlan(direct, status, slots=np.arange(len(direct)), kept_direction=steady or None)
    if exact.is_small(problem, pool) and not steady and not problem.least_gain:
        # Where overlap hurts, only plans of targets are tried, which proves nothing of the others.
        status = Status.OPTIMAL if np.diff(worlds[0].effects).min() >= 0 else Status.HEURISTIC
        return RawPlan(exact.optimum(problem, pool), status)
    objective, data = RiskAverseObjective(problem), build_search_data(problem, pool)
    # In one world a plan gambles on any cascade, and only trying target after target finds those.
    effort.settle &= len(worlds) > 1 or problem.max_steps > PARAMS.long_plan
    if effort.settle:  # the other rivals are a floor for a search that is cut short
        plans, starts = [_program_start(problem, 2), direct], 1
    else:
        programs = [_program_start(problem, depth) for depth in (1, 2)]
        plans, starts = [direct, *programs, *baselines.all_of(problem, effort)], 3
    rivals = [(plan, even_slots(problem, len(plan))) for plan in plans]
    earlier = [_earlier_plan(problem, effort)] if len(effort.start) else []
    search = Evolution(data, objective, effort)
    status = search.run(rivals[:starts] + earlier, steady)
    work = search.spent if effort.settle else search.limit
    runs = min(PARAMS.final_runs, PARAMS.final_steps // problem.max_steps, work)
    runs = max(runs, PARAMS.screening_runs)

    def scored(plans: list[tuple[Ints, Ints]], runs: int = runs) -> list[ScoredPlan]:
        # A new seed, so that a plan which only suited the search's own runs does not win.
        plans = [(p, s if problem.calendar else np.arange(len(p))) for p, s in plans]
        return [objective.score(p, s, runs, effort.seed + 2) for p, s in plans]

    earlier = [(p, s) for p, s in earlier if len(p) <= problem.max_steps]
    earlier = [(p, s) for p, s in earlier if np.isin(problem.kept, p).all()]
    old = scored([data.plan(each.plan) for each in search.repairs] + earlier)
    found = scored([data.plan(each.plan) for each in search.population[: PARAMS.finalists]]) + old
    bar = PARAMS.screening_share * max((each.mean for each in found), default=0)
    close = [each for each in scored(rivals, PARAMS.screening_runs) if each.mean >= bar]
    others = scored([(each.plan, each.slots) for each in close])
    least = max((each.mean for each in others), default=0)
    winner, kept = _best_of(found + others, least), False if steady else None
    if steady:
        # Keep the earlier plan only if it still matches targets-only.
        baseline = scored([(direct, np.arange(len(direct)))])[0].mean
        if sound := [each for each in old if each.mean >= baseline]:
            repaired = _best_of(sound, 0)
            at_stake = max(repaired.value - problem.won_value, 0)
            kept = winner.value - repaired.value <= (effort.margin or 0) * at_stake
            winner = repaired if kept else winner
    plan, slots = postprocess(objective, *pruned(problem, winner.plan, winner.slots))
    return RawPlan(plan, status, search.spent, slots=slots, kept_direction=kept)


def _program_start(problem: Problem, depth: int) -> Ints:
    terms = linear_terms(problem, depth)
    return pinned_first(problem, terms.rows[start_plan(terms, frank_wolfe_ranks(terms))])


def _earlier_plan(problem: Problem, effort: Effort) -> tuple[Ints, Ints]:
    plan = pinned_first(problem, effort.start)
    slots = even_slots(problem, min(len(plan), problem.max_steps))
    return plan, np.pad(slots, (0, len(plan) - len(slots)), mode="edge")


def _best_of(finalists: list[ScoredPlan], least: float) -> ScoredPlan:
    """The best by the objective, of those whose mean is at least `least`."""
    allowed = [each for each in finalists if each.mean >= least]
    return max(allowed, key=lambda each: each.value)
