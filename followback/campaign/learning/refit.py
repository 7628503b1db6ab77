"""Learning from the log: the hedged model's update, and the plain logistic fit."""

from dataclasses import dataclass, replace

import numpy as np

from followback import remedies
from followback.campaign.folder import Campaign, exclusive
from followback.campaign.plans.training_data import (
    TrainingData,
    current_model,
    current_update,
    prior_model,
)
from followback.errors import InputError
from followback.model.arrays import Flags
from followback.model.records import Outcome
from followback.model.response.analysis import Analysis, analyse
from followback.model.response.beliefs import Change, changes
from followback.model.response.fitting import Design, Fit, Prior, fit
from followback.model.response.follow import FollowModel
from followback.model.response.scores import log_loss
from followback.storage import fits, journal
from followback.storage.fits import StoredFit, Update


@dataclass(frozen=True, kw_only=True)
class Refit:
    """`fit` is the plain logistic fit, and `model` what the next plan uses.

    `adopted` says whether that is this refit's result, and `verdict` why. `version` is the number
    under which the result is stored, if it is. Under the hedged model, `changes` says what moved
    since the version before, and how sure the model is.
    """

    fit: Fit
    analysis: Analysis
    adopted: bool
    verdict: str
    model: FollowModel
    version: int | None = None
    changes: tuple[Change, ...] = ()

    def __str__(self) -> str:
        return self.verdict if self.changes else f"Fitted to {self.fit.n} outcomes. {self.verdict}"


def refit(campaign: Campaign, *, prior: Prior | None = None) -> Refit:
    """Learn from the log, store the result as a version, and say what the next plan uses.

    The hedged model learns from every step that was looked at. A plain logistic model is also
    fitted, to the closed outcomes whose predictors are known, and `prior` overrides its setting
    `model.prior`. Under the published model, plans take that fit up if it predicts no worse.

    Raises InputError if the outcomes do not determine a fit without a prior, and if `model.learn`
    is off.
    """
    with exclusive(campaign.folder, "refit", wait=600):
        settings = campaign.settings.model
        if not settings.learn:
            raise InputError("Learning is switched off.", remedies.ALLOW_LEARNING)
        with campaign.database.read() as tx:
            data, model = TrainingData.read(tx), current_model(tx, campaign.settings)
        outcomes = data.for_plain_fit()
        fitted = fit(outcomes, prior=prior or settings.prior)
        made = Refit(fit=fitted, analysis=analyse(outcomes), adopted=False, verdict="", model=model)
        journal.resolve(campaign.database, "refit")
        if settings.kind == "hedged":
            return _store_update(campaign, made)
        return _store_fit(campaign, made, data)


def _store_update(campaign: Campaign, made: Refit) -> Refit:
    with campaign.database.read() as tx:
        update, revision = current_update(tx, campaign.settings), tx.revision
    with campaign.database.write() as tx:
        version = fits.add_update(tx, update, revision, campaign.now(tx))
        previous = fits.last_update(tx, before=version) if version else None
    before = Update.of_fit(previous).beliefs if previous else prior_model().beliefs
    verdict = "No step has been looked at yet, so plans use the prior."
    if version:
        verdict = f"The next plan uses this model, version {version}."
    return replace(
        made,
        adopted=bool(version),
        verdict=f"{verdict} {update.description}",
        version=version,
        changes=changes(before, update.beliefs),
    )


def _store_fit(campaign: Campaign, made: Refit, data: TrainingData) -> Refit:
    fitted, least = made.fit, campaign.settings.model.min_outcomes
    with campaign.database.read() as tx:
        current, last = fits.adopted(tx), fits.last_plain_fit(tx)
        seen = _usable(TrainingData.read(tx, current.revision)) if current else {}
    if fitted.n < least:
        stands = "current" if current else "published"
        return replace(made, verdict=f"The {stands} model stands until there are {least}.")
    if last and last.prior == fitted.prior and _is_same(last, fitted):
        return replace(made, adopted=last.adopted, verdict=last.verdict, version=last.model)
    usable = _usable(data)
    unseen = np.array([number not in seen for number in usable])
    adopted, verdict = _judge(fitted, Design.of(list(usable.values())), unseen, current)
    with campaign.database.write() as tx:
        now = campaign.now(tx)
        version = fits.add(tx, fitted, data.revision, now, adopted=adopted, verdict=verdict)
    model = fitted.model if adopted else made.model
    return replace(made, adopted=adopted, verdict=verdict, version=version, model=model)


def _usable(data: TrainingData) -> dict[int, Outcome]:
    pairs = zip(data.log, data.for_plain_fit(), strict=True)
    return {step.interaction: outcome for step, outcome in pairs if outcome.usable}


def _is_same(last: StoredFit, fitted: Fit) -> bool:
    same = np.allclose(fits.model_of(last).coefficients, fitted.model.coefficients, atol=1e-7)
    return same and last.n == fitted.n


def _judge(fitted: Fit, data: Design, unseen: Flags, current: StoredFit | None) -> tuple[bool, str]:
    """Both models are scored on outcomes that they were not fitted to."""
    if current and current.prior == fitted.prior and not unseen.any():
        return True, "Plans now use this fit: outcomes that the last one used were corrected."
    if not fitted.predictions or not unseen.any():
        return False, "The current model stands: there are no new outcomes to test the fit on."
    old = log_loss(data.chances(fits.model_of(current).coefficients)[unseen], data.y[unseen])
    new = log_loss(np.array(fitted.predictions)[unseen], data.y[unseen])
    losses = f"held-out log loss {new:.4f} against {old:.4f}, on {unseen.sum()} outcomes"
    if new > old:
        return False, f"The current model stands: the fit predicts worse ({losses})."
    verdict = f"Plans now use this fit ({losses})."
    if fitted.model.overlap <= 0:
        verdict += " Its overlap coefficient is not above 0, so they will approach only targets."
    return True, verdict
