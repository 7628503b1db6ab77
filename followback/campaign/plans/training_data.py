"""The outcomes that a model may learn from, and the model that a campaign believes."""

from collections.abc import Sequence
from dataclasses import replace

from followback.campaign.settings import Settings
from followback.model.records import Outcome
from followback.model.response.follow import FollowModel
from followback.model.response.hedged import HedgedModel
from followback.storage import fits, interactions
from followback.storage.database import Transaction
from followback.storage.fits import StoredFit
from followback.storage.interactions import Interaction


def training_outcome(step: Interaction) -> Outcome:
    """Its outcome, less a yes that was reported when nobody was looking for noes."""
    outcome = step.outcome
    if not step.seen_fairly:
        outcome = replace(outcome, seen_hours=None, delay_hours=None)
    if not step.closed_fairly:
        outcome = replace(outcome, followed_back=None)
    return outcome


def believed_model(
    lessons: Sequence[Outcome], fit: StoredFit | None, *, hedged: bool, learn: bool
) -> FollowModel:
    """The hedged model is never stored: it is the prior and the whole log."""
    if hedged:
        return HedgedModel().updated(lessons if learn else ())
    return fits.model_of(fit if learn else None)


def current_model(tx: Transaction, settings: Settings) -> FollowModel:
    hedged = settings.model.kind == "hedged"
    lessons = [training_outcome(step) for step in interactions.log(tx)] if hedged else []
    return believed_model(lessons, fits.adopted(tx), hedged=hedged, learn=settings.model.learn)
