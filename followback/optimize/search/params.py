"""The search's tuning constants."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Phase:
    until: float  # the share of the effort at which it ends
    min_plans: int  # one operator run takes at most 1 / this of the effort
    max_sweeps: int  # and at most this many iterations for each step of the budget
    runs: int  # of the simulation that ranks its plans
    survivors: int


@dataclass(frozen=True)
class ScenarioSpec:
    worlds: int
    luck: tuple[float, ...]  # offsets, in standard deviations, of the world where friends help most
    extra_aversion: float = 0.0  # to risk, since so few worlds average the worst ones away


@dataclass(frozen=True)
class SearchParams:
    """Each constant with its reason. None changes what a valid plan is, or what it is worth.

    Temperatures and margins are shares of the mean step's gain.
    """

    # Stages. A move's cost grows with their number, and steps in one stage cannot help each other.
    max_stages: int = 256  # under a lag, merging slots three to a stage loses about 2%
    coarse_stages: int = 48  # enough where the delay varies widely, and the most for a calendar
    stages_per_delay: int = 16  # across the range of delays: more are slower and no better
    ignored_tail: float = 0.01  # of the answers: the slowest would lengthen every scan
    early_bonus: float = 0.05  # with several worlds, strong steps go first, and weak ones may go
    late_bonus: float = 1e-4  # otherwise ties go to the later stage, which leaves room for helpers
    spare_slots: float = 1.25  # slots per step above which waiting is free, so no early bonus

    # Scenarios. No one set guides best on every graph, so they compete.
    max_scenarios: int = 4  # one vector instruction covers four
    one_world: tuple[ScenarioSpec, ...] = tuple(
        ScenarioSpec(1, luck)
        for luck in ((0.0,), (-0.5, 0.5), (-0.9, 0.9), (-0.85, 0.0, 0.85), (-1.2, 0.0, 1.2))
    )
    many_worlds: tuple[ScenarioSpec, ...] = (
        ScenarioSpec(4, (0.0,), 0.4),
        ScenarioSpec(3, (-0.5, 0.5), 0.7),
        ScenarioSpec(3, (-0.9, 0.9), 0.3),
        ScenarioSpec(4, (0.0,), 0.8),
    )

    # Moves
    overlap_variance: float = 0.8  # over its mean: that of friends who follow one time in five
    max_chain: int = 4  # steps that make way for each other; each costs a scan
    chain_margin: float = 0.15  # eviction costs are rough, so only a hopeless chain ends early
    stage_noise: float = 0.03  # the most that is added when cold, so that proposals still vary
    entry_share: float = 0.35  # of the moves bring an account in; the rest reorder
    growing_entry_share: float = 0.5  # while the plan is short: reordering makes room for more
    refreshes_per_sweep: int = 12  # one move changes its neighbours little, so passes can wait
    shortlist: int = 80  # outside accounts on offer in a batch: few others would be accepted
    segments: int = 4  # of the plan, in which outside accounts are scored: stages cost too much

    # Annealing
    moves_per_iteration: int = 3  # fixes the unit of the `iterations` that users give
    min_batch: int = 96  # iterations in a kernel call, so that Python's share is small
    hot: float = 0.45  # the highest start, from which a plan can change cluster
    rough: float = 0.05  # the start while a plan grows for some of the targets only
    rough_sweeps: int = 4  # for that and for starting plans, which are annealed again later
    gentle: float = 0.03  # the start that improves a given plan and keeps its shape
    warm: float = 0.02  # the lowest start, and the temperature while a plan is resized
    cold: float = 0.001  # the end, where almost only gains are accepted
    drop_per_batch: float = 1 / 8  # of a plan that is too long, so that the rest can adapt
    drop_per_pass: float = 1 / 64  # since each step that goes changes the others' gains

    # Operators. Sizes are shares of the budget, drawn at random since clusters differ in size.
    construct_size: tuple[float, float] = (0.4, 1.0)
    graft_size: tuple[float, float] = (0.1, 0.6)
    weight_factors: tuple[int, ...] = (0, 0, 0, 1, 1, 1, 1, 1, 4, 4)  # half of the targets change

    # Evolution. Many short runs find the clusters, and a few long ones polish the best.
    explore: Phase = Phase(until=0.3, min_plans=50, max_sweeps=10, runs=3_000, survivors=10)
    develop: Phase = Phase(until=0.65, min_plans=30, max_sweeps=40, runs=12_000, survivors=6)
    polish: Phase = Phase(until=1.0, min_plans=12, max_sweeps=200, runs=40_000, survivors=3)
    min_sweeps: int = 6  # in a short search, a few runs that converge beat many that do not
    min_iterations: int = 100  # of one run: fewer would be all overhead
    exhausted: int = 300  # iterations over the budget squared, after which a timed search ends
    generation: int = 4  # plans made at once; fixed, so that the cores do not change the result
    inherit_scenarios: float = 0.55  # the chance that a child keeps the set that made its parent
    same_family: float = 0.8  # shared steps; two of a family survive, so rival clusters get time
    start_iterations: int = 1000  # each starting plan gets up to so many, however short the limit,
    grace_seconds: float = 2  # and may overrun it by so long
    repair_effort: float = 0.2  # the share spent on an earlier plan; the rest may find a better
    repair_freedom: float = 0.2  # the share of its steps, the weakest, that a repair may replace

    # Settling. Gains are shares of what is still to be won.
    round_sweeps: int = 3  # of each run in the first round, which leaves about 0.5% to gain
    settled_gain: float = 0.003  # a round that adds less is the last
    long_plan: int = 500  # steps. Their many targets even out a run's luck, so a round is one run.
    cascade_gain: float = 0.2  # over the linear start: short runs may then agree on a poor plan

    # Choosing the winner
    finalists: int = 3  # the search's own ranking is too noisy to trust for one
    final_time: float = 0.1  # the most of a time limit that is kept for this and the forecast
    final_runs: int = 40_000  # finalists differ by under 1%
    final_steps: int = 8_000_000  # runs times steps, so that a long plan is not slow to score
    screening_runs: int = 2000  # most baselines are far behind, and
    screening_share: float = 0.9  # below this share of the search's best they get no more runs
    negligible_help: float = 1e-3  # of the mean step's: such a step is not worth taking,
    max_pruning_loss: float = 0.005  # unless dropping all of them loses more than this
    exact_work: float = 2e8  # plans times outcomes that can be enumerated in about a second
    exact_accounts: int = 200  # since enumeration holds their follows as a dense matrix


PARAMS = SearchParams()
