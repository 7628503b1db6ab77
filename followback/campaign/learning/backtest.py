"""The backtest on a campaign's own log."""

from followback.campaign.folder import Campaign
from followback.campaign.plans.training_data import TrainingData, prior_model
from followback.model.response.backtest import Backtest, backtest_campaigns
from followback.model.response.follow import FollowModel
from followback.progress import Progress, silent
from followback.storage import choices


def backtest(
    campaign: Campaign, *, model: FollowModel | None = None, progress: Progress = silent
) -> Backtest:
    """Predict the campaign's closed outcomes, each from the steps before it. Nothing is stored.

    `model` is by default the hedged one, which starts from its prior and learns as it goes. Where
    answers were marked by hand, yeses are scored only as far as their days' other steps were
    checked. Raises InputError if no outcome is closed.
    """
    with campaign.database.read() as tx:
        data = TrainingData.read(tx)
        snapshot = data.snapshot(tx, choices.weights(tx))
    outcomes = data.estimated(snapshot, guess=campaign.settings.plan.guess_unread)
    fair = [
        each for step, each in zip(data.log, data.for_plain_fit(), strict=True) if not step.moot
    ]
    scored = [each for each, f in zip(outcomes, fair, strict=True) if f.followed_back is not None]
    return backtest_campaigns([outcomes], model or prior_model(), scored, progress)
