"""Learning from closed outcomes, and keeping the old model when the new one predicts worse."""

from dataclasses import dataclass

import numpy as np

from followback import remedies
from followback.campaign.folder import Campaign, exclusive
from followback.campaign.plans.training_data import training_outcome
from followback.errors import InputError
from followback.model.arrays import Flags
from followback.model.response.analysis import Analysis, analyse
from followback.model.response.fitting import Design, Fit, Prior, fit
from followback.model.response.hedged import HedgedModel
from followback.model.response.scores import log_loss
from followback.storage import fits, interactions
from followback.storage.fits import StoredFit


class LearningOffError(InputError):
    """The operator has chosen that no model be fitted to their data."""


@dataclass(frozen=True, kw_only=True)
class Refit:
    """`adopted` says whether plans now use this fit, and `verdict` why."""

    fit: Fit
    analysis: Analysis
    adopted: bool
    verdict: str

    def __str__(self) -> str:
        return f"Fitted to {self.fit.n} outcomes. {self.verdict}"


def refit(campaign: Campaign, *, prior: Prior | None = None) -> Refit:
    """Fit the logistic model to the outcomes whose 7 days have passed, and say what plans use.

    `prior` overrides the setting `model.prior`. Under the published model, plans take the fit up
    if it predicts no worse. The hedged model needs no refit, since every plan weighs its worlds by
    the whole log; the fit is then only shown. Raises InputError if the outcomes do not determine
    a fit without a prior, and if `model.learn` is off.
    """
    with exclusive(campaign.folder, "refit", wait=600):
        settings = campaign.settings.model
        if not settings.learn:
            raise LearningOffError("Learning is switched off.", remedies.ALLOW_LEARNING)
        with campaign.database.read() as tx:
            log, revision, now = interactions.log(tx), tx.revision, campaign.now(tx)
            current, earlier = fits.adopted(tx), fits.history(tx)
            used = interactions.log(tx, current.revision) if current else []
        outcomes = [training_outcome(step) for step in log]
        fitted = fit(outcomes, prior=prior or settings.prior)
        seen = {step.interaction for step in used if training_outcome(step).usable}
        unseen = [
            step.interaction not in seen
            for step, outcome in zip(log, outcomes, strict=True)
            if outcome.usable
        ]
        last = earlier[-1] if earlier else None
        if settings.kind == "hedged":
            weighed = HedgedModel().updated(outcomes).describe()
            adopted, verdict = False, f"Plans use the hedged model, not this fit. {weighed}"
        elif fitted.n < settings.min_outcomes:
            stands = "current" if current else "published"
            adopted = False
            verdict = f"The {stands} model stands until there are {settings.min_outcomes}."
        elif last and last.prior == fitted.prior and _is_same(last, fitted):
            adopted, verdict = last.adopted, last.verdict
        else:
            data = Design.of([each for each in outcomes if each.usable])
            adopted, verdict = _judge(fitted, data, np.array(unseen), current)
            with campaign.database.write() as tx:
                fits.add(tx, fitted, revision, now, adopted=adopted, verdict=verdict)
    return Refit(fit=fitted, analysis=analyse(outcomes), adopted=adopted, verdict=verdict)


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
