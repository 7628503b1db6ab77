"""The `best` policy: search, then pick by simulation among its plans and the other policies'."""

from dataclasses import dataclass

import numpy as np

from followback.model.arrays import Ints
from followback.model.planning.problem import Problem
from followback.model.planning.targets_only import pinned_first, targets_only_plan
from followback.optimize import baselines
from followback.optimize.candidates import with_spacers
from followback.optimize.objective import RiskAverseObjective, Score
from followback.optimize.programs.start import start_plan
from followback.optimize.programs.terms import linear_terms
from followback.optimize.result import Effort, RawPlan, Status
from followback.optimize.schedule import even_slots
from followback.optimize.search import exact
from followback.optimize.search.evolution import Evolution
from followback.optimize.search.landscape import survey
from followback.optimize.search.tidying import tidied

_FINAL_RUNS = 40_000
_FIRST_LOOK_RUNS = 2000
_CLEARLY_WORSE = 0.9


@dataclass(frozen=True)
class _Finalist:
    plan: Ints
    slots: Ints
    score: Score


def best(problem: Problem, effort: Effort) -> RawPlan:
    problem = problem.with_guessed_edges
    pool, steady = with_spacers(problem), effort.margin is not None and len(effort.start) > 0
    if _has_no_choice(problem):
        plan = targets_only_plan(problem)
        proved = not problem.model.is_hedged or np.isin(problem.open_targets, plan).all()
        status = Status.OPTIMAL if proved else Status.HEURISTIC
        return RawPlan(plan, status, slots=np.arange(len(plan)), kept_direction=steady or None)
    if exact.is_small(problem, pool) and not steady:
        # Where overlap hurts, only plans of targets are tried, which proves nothing of the others.
        status = Status.OPTIMAL if problem.model.overlap >= 0 else Status.HEURISTIC
        return RawPlan(exact.optimum(problem, pool), status)
    judge, terrain = RiskAverseObjective(problem), survey(problem, pool)
    seeds = [targets_only_plan(problem), *(_program_start(problem, depth) for depth in (1, 2))]
    rivals = [
        (plan, even_slots(problem, len(plan))) for plan in seeds + baselines.all_of(problem, effort)
    ]
    earlier = [_earlier_plan(problem, effort)] if len(effort.start) else []
    search = Evolution(terrain, judge, effort)
    status = search.run(rivals[: len(seeds)] + earlier, steady)
    runs = max(min(_FINAL_RUNS, 8_000_000 // problem.max_steps, search.limit), _FIRST_LOOK_RUNS)

    def judged(plans: list[tuple[Ints, Ints]], runs: int = runs) -> list[_Finalist]:
        # Fresh luck, so that a plan which only suited the search's own runs does not win.
        plans = [(p, s if problem.calendar else np.arange(len(p))) for p, s in plans]
        return [_Finalist(p, s, judge.score(p, s, runs, effort.seed + 2)) for p, s in plans]

    earlier = [each for each in earlier if _is_allowed(problem, each[0])]
    old = judged(search.repaired() + earlier)
    found = judged(search.leaders()) + old
    bar = _CLEARLY_WORSE * max((each.score.mean for each in found), default=0)
    close = [each for each in judged(rivals, _FIRST_LOOK_RUNS) if each.score.mean >= bar]
    others = judged([(each.plan, each.slots) for each in close])
    least = max((each.score.mean for each in others), default=0)
    winner, kept = _best_of(found + others, least), None
    if steady:
        # Steadiness may cost the margin, but never so much that the direct plan would do better.
        direct = judged([(seeds[0], np.arange(len(seeds[0])))])[0].score.mean
        sound = [each for each in old if each.score.mean >= direct]
        kept = bool(sound) and not _is_clearly_better(problem, effort, winner, _best_of(sound, 0))
        winner = _best_of(sound, 0) if kept else winner
    plan, slots = tidied(judge, winner.plan, winner.slots)
    return RawPlan(plan, status, search.spent, slots=slots, kept_direction=kept)


def _has_no_choice(problem: Problem) -> bool:
    """No step can be chosen, or none can help a target."""
    may_follow = problem.available.astype(float)
    may_follow[problem.pending_rows] = 1
    pinned = len(problem.pinned)
    unpinned = np.setdiff1d(problem.open_targets, problem.pinned)
    return pinned == problem.max_steps or not (problem.graph.friends[unpinned] @ may_follow).any()


def _program_start(problem: Problem, depth: int) -> Ints:
    terms = linear_terms(problem, depth)
    return pinned_first(problem, terms.rows[start_plan(terms)])


def _earlier_plan(problem: Problem, effort: Effort) -> tuple[Ints, Ints]:
    plan = pinned_first(problem, effort.start)
    slots = even_slots(problem, min(len(plan), problem.max_steps))
    return plan, np.pad(slots, (0, len(plan) - len(slots)), mode="edge")


def _is_allowed(problem: Problem, plan: Ints) -> bool:
    return len(plan) <= problem.max_steps and bool(np.isin(problem.kept, plan).all())


def _best_of(finalists: list[_Finalist], least: float) -> _Finalist:
    """Caution never costs so much that the forecast falls below another policy's."""
    allowed = [each for each in finalists if each.score.mean >= least]
    return max(allowed, key=lambda each: each.score.value)


def _is_clearly_better(problem: Problem, effort: Effort, new: _Finalist, old: _Finalist) -> bool:
    at_stake = max(old.score.value - float(problem.weight[problem.won].sum()), 0)
    return new.score.value - old.score.value > (effort.margin or 0) * at_stake
