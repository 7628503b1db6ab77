"""Knowing when a campaign's plan is out of date."""

import hashlib
import json
from datetime import datetime, timedelta

from followback.campaign.calendar import visits
from followback.campaign.plans import candidates
from followback.campaign.settings import Settings
from followback.storage import choices, fits, interactions, plans, relations, sittings, vettings
from followback.storage.plans import StoredPlan
from followback.storage.transaction import Transaction

METHOD = 4
"""Raise it when a change makes the same inputs give another plan, which replay must know."""

REASONS = {
    "method": "this release plans differently",
    "graph": "the graph changed",
    "targets": "the targets changed",
    "choices": "steps were skipped, barred, held or kept",
    "vetted": "you looked at profiles",
    "settings": "the settings changed",
    "model": "the model was refitted",
    "following": "you follow other accounts",
    "followers": "your followers changed",
    "answers": "answers came in",
    "log": "steps were sent",
    "sitting": "a new visit began",
    "late": "steps were missed",
}
_CAN_WAIT = {"answers", "log", "late"}


def basis(tx: Transaction, settings: Settings) -> dict[str, str]:
    """Fingerprints of what a plan is made from."""
    fit = fits.last_update(tx) if settings.model.kind == "hedged" else fits.adopted(tx)
    sitting = sittings.latest(tx)
    relevant = {"budget", "seed", "deadline", "plan", "pace", "steps", "model"}
    inputs = {
        "graph": tx.state.graph_revision,
        "targets": choices.weights(tx),
        "choices": [choices.marked(tx, "waiting", *choices.BARRING), choices.marked(tx, "keep")],
        "vetted": vettings.last_change(tx),
        "settings": settings.model_dump_json(include=relevant),
        "model": fit and fit.model,
        "following": sorted(set(relations.at(tx, "following")) - interactions.approached(tx)),
        "followers": relations.last_change(tx),
        "answers": interactions.last_answer(tx),
        "log": interactions.last_sent(tx),
        "sitting": sitting and sitting.opened_at.timestamp(),
    }
    return {key: fingerprint(each) for key, each in inputs.items()}


def fingerprint(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def since(tx: Transaction, settings: Settings, plan: StoredPlan, now: datetime) -> list[str]:
    """The keys of `REASONS` for what has changed since `plan`."""
    before = json.loads(plan.basis)
    changed = [key for key, value in basis(tx, settings).items() if before.get(key) != value]
    if plan.method != METHOD:  # its other fingerprints were taken differently
        return ["method", *(key for key in changed if key in ("graph", "targets"))]
    is_fresh = now - plan.created_at < visits.SITTING
    first_due = plans.first_open_time(tx)
    if changed == ["sitting"] and is_fresh and first_due and first_due <= now + visits.SITTING:
        return []  # it was made for this sitting, just before it opened
    if not is_fresh and visits.is_late(tx, now):
        changed.append("late")
    return changed


def is_due(tx: Transaction, settings: Settings, now: datetime) -> bool:
    """The operator's changes call for a plan at once; answers only every `replan_hours`."""
    if (last := plans.latest(tx)) is None:
        return True
    changed = set(since(tx, settings, last, now))
    wanted = {*choices.weights(tx), *choices.marked(tx, "keep")}
    still_wanted = wanted - candidates.barred(tx, settings).keys()
    if not still_wanted and not candidates.upcoming(tx, settings):
        return False  # no step could help anybody
    if now - last.created_at >= timedelta(hours=settings.plan.replan_hours):
        return bool(changed)
    # News of followers is rare where a person takes the steps, and they should see it at once.
    can_wait = _CAN_WAIT if settings.mode == "assisted" else {*_CAN_WAIT, "followers"}
    return bool(changed - can_wait)
