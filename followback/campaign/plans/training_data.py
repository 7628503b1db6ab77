"""What a campaign's record teaches, and the model that follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, cached_property, lru_cache

from followback.campaign.plans.staleness import fingerprint
from followback.campaign.settings import Settings
from followback.model.evidence.predictors import with_predictors
from followback.model.evidence.reporting import thinned, with_reporting
from followback.model.network.link_prediction import with_guessed_follows
from followback.model.records import Outcome
from followback.model.response.follow import FollowModel
from followback.model.response.hedged import HedgedModel
from followback.model.response.prior import UPDATE_METHOD
from followback.storage import choices, fits, follows, interactions, plans, relations
from followback.storage.fits import Update
from followback.storage.follows import Snapshot
from followback.storage.interactions import Interaction
from followback.storage.transaction import Transaction


@dataclass(frozen=True)
class TrainingData:
    """The log at one revision, and since when each follower had been seen."""

    revision: int
    log: list[Interaction]
    followers: dict[int, datetime]
    reported_at: datetime | None

    @classmethod
    def read(cls, tx: Transaction, revision: int | None = None) -> "TrainingData":
        revision = tx.revision if revision is None else revision
        log = interactions.log(tx, revision)
        # A list that was taken as partial reports yeses as a person does.
        words = [step.first_seen_at for step in log if not step.seen_fairly]
        words.append(interactions.last_report(tx, revision))
        followers = relations.since(tx, "followers", revision)
        return cls(revision, log, followers, max(filter(None, words), default=None))

    @cached_property
    def reported(self) -> dict[int, Outcome]:
        """By interaction, the outcomes with what is known of how they were reported."""
        steps = [step for step in self.log if not step.moot]
        outcomes = with_reporting([step.outcome for step in steps], self.reported_at)
        return dict(zip((step.interaction for step in steps), outcomes, strict=True))

    @property
    def is_empty(self) -> bool:
        return not any(map(_has_news, self.log))

    def for_plain_fit(self) -> list[Outcome]:
        """In the log's order, without the yeses that were seen when nobody looked for noes."""
        outcomes = [_fairly_seen(step) for step in self.log]
        return thinned(outcomes) if self.reported_at else outcomes

    def estimated(self, snapshot: Snapshot | None, *, guess: bool) -> list[Outcome]:
        """The outcomes with their overlaps and counts, as far as the record tells them."""
        outcomes = list(self.reported.values())
        if snapshot is None:
            return outcomes
        graph, row_of = snapshot.graph, {n: row for row, n in enumerate(snapshot.accounts.tolist())}
        rows = [row_of.get(step.account) for step in self.log if not step.moot]
        if guess and not all(graph.listed[row] for row in rows if row is not None):
            graph = with_guessed_follows(graph)
        since = {row_of[each]: moment for each, moment in self.followers.items() if each in row_of}
        return with_predictors(outcomes, rows, graph, since)

    def model(self, snapshot: Snapshot | None, *, guess: bool) -> HedgedModel:
        outcomes = () if self.is_empty else tuple(self.estimated(snapshot, guess=guess))
        return _posterior(outcomes) if outcomes else prior_model()

    def snapshot(self, tx: Transaction, weights: Mapping[int, float]) -> Snapshot | None:
        """None where the graph could add nothing."""
        if self.is_empty or not any(step.account for step in self.log):
            return None
        return follows.snapshot(tx, self.revision, weights) if follows.sizes(tx).accounts else None


def _has_news(step: Interaction) -> bool:
    return bool(step.followed_back is not None or step.silent_at or step.first_seen_at)


def _fairly_seen(step: Interaction) -> Outcome:
    outcome = step.outcome
    if not step.seen_fairly:
        outcome = replace(outcome, seen_hours=None, delay_hours=None)
    if not step.closed_fairly:
        outcome = replace(outcome, followed_back=None)
    return outcome


@lru_cache(maxsize=3)
def _posterior(outcomes: tuple[Outcome, ...]) -> HedgedModel:
    return prior_model().updated(outcomes)


@cache
def prior_model() -> HedgedModel:
    return HedgedModel()


def current_model(tx: Transaction, settings: Settings) -> FollowModel:
    """What the next plan would use."""
    if settings.model.kind != "hedged":
        return fits.model_of(fits.adopted(tx) if settings.model.learn else None)
    if not settings.model.learn:
        return prior_model()
    data = TrainingData.read(tx)
    return data.model(data.snapshot(tx, choices.weights(tx)), guess=settings.plan.guess_unread)


def current_update(tx: Transaction, settings: Settings) -> Update:
    """A hedged campaign's model in brief. The stored one serves until the record has news."""
    basis, last = update_basis(tx, settings), fits.last_update(tx)
    if last and (stored := Update.of_fit(last)).basis == basis:
        return stored
    model = current_model(tx, settings)
    assert isinstance(model, HedgedModel)
    return Update.of_model(model, basis, choices.weights(tx), guess=settings.plan.guess_unread)


def update_basis(tx: Transaction, settings: Settings) -> str:
    """A fingerprint of all that the hedged model is learnt from."""
    data = TrainingData.read(tx)
    told = {step.interaction for step in data.log if _has_news(step)}
    outcomes = [each for n, each in data.reported.items() if n in told or data.reported_at]
    changes = tx.state.graph_revision, plans.counts_revision(tx), relations.last_change(tx)
    switches = settings.model.learn, settings.plan.guess_unread, UPDATE_METHOD
    inputs = outcomes, changes, tx.state.erased_revision, choices.weights(tx), switches
    return fingerprint(inputs)
