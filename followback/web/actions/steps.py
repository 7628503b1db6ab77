"""Marking steps and answers."""

from functools import partial

from followback import campaign as campaigns
from followback.errors import InputError
from followback.web.actions.forms import Action, Form, label_of, undoable
from followback.web.desk import Desk, Notice


def _done(desk: Desk, form: Form, *, follow_only: bool = False) -> Notice:
    campaign, account = desk.campaign, form["account"]
    with campaign.database.burst():
        label = label_of(desk, form)
        if form["undo"]:
            campaigns.done(campaign, account, undo=True)
            notice = Notice(f"The step to {label} is taken out of the record.")
        else:
            campaigns.done(campaign, account, follow_only=follow_only, anyway=bool(form["anyway"]))
            half = ", with no repost" if follow_only else ""
            notice = undoable(f"{label} is recorded as done{half}.", "done", form)
    standing = desk.helper.standing
    is_advised = bool(standing and standing.advice and standing.advice.label == label)
    desk.helper.ask(forecast=is_advised or bool(form["anyway"] or form["undo"]))
    return notice


def _approve(desk: Desk, form: Form) -> Notice:
    campaigns.approve(desk.campaign, form["account"], post_id=form["post"] or None)
    desk.helper.ask(forecast=False)
    return Notice(f"The step to {label_of(desk, form)} is approved.")


def _skip(desk: Desk, form: Form) -> Notice:
    with desk.campaign.database.burst():
        label = label_of(desk, form)
        campaigns.skip(desk.campaign, form["account"], undo=bool(form["undo"]))
    desk.helper.ask()
    if form["undo"]:
        return Notice(f"{label} may be planned again.")
    return undoable(f"{label} is skipped. Plans will leave them out.", "skip", form)


def _never(desk: Desk, form: Form) -> Notice:
    with desk.campaign.database.burst():
        warnings = campaigns.never(desk.campaign, [form["account"]], undo=bool(form["undo"]))
        label = label_of(desk, form)
    desk.helper.ask()
    if form["undo"]:
        return Notice(f"{label} is off the do-not-contact list.")
    text = f"{label} is on the do-not-contact list."
    return Notice(text, tuple(warnings)) if warnings else undoable(text, "never", form)


def _answered(desk: Desk, form: Form) -> Notice:
    no, undo = bool(form["no"]), bool(form["undo"])
    said = campaigns.answered(desk.campaign, form["account"], no=no, undo=undo)
    desk.helper.ask(attended=False)
    return Notice(said) if undo else undoable(said, "answered", form)


def _none_followed(desk: Desk, form: Form) -> Notice:
    """The form names the accounts, so that it speaks only of those that the operator saw."""
    names, undo = form["accounts"].split(), bool(form["undo"])
    if not names:
        raise InputError("No account was named. Reload the page.")
    with desk.campaign.database.burst():
        for name in names:
            campaigns.answered(desk.campaign, name, no=not undo, undo=undo)
    desk.helper.ask(attended=False)
    if undo:
        return Notice("Those answers are taken back.")
    fields = {"accounts": form["accounts"], "undo": "yes"}
    text = f"Recorded that none of the {len(names):,} followed you."
    return Notice(text, undo="none-followed", undo_fields=fields)


def _pause(desk: Desk, form: Form) -> Notice:
    campaigns.pause(desk.campaign)
    desk.helper.ask(attended=False)
    return Notice("Paused.", go_to=None if form["back"] else "/campaign")


def _resume(desk: Desk, form: Form) -> Notice:
    campaigns.resume(desk.campaign)
    desk.helper.ask(attended=form["back"] == "/")
    return Notice("Resumed.", go_to=None if form["back"] else "/campaign")


def _plan(desk: Desk, form: Form) -> Notice:
    desk.helper.ask(attended=False, force_plan=True)
    return Notice("A new plan was asked for.", go_to="/campaign")


def _check(desk: Desk, form: Form) -> Notice:
    """The operator is looking at Today. Only a button, not a mere visit, retries a failure."""
    desk.end_set_up()
    helper = desk.helper
    is_at_rest = helper.failure or helper.progress.cancelled or desk.campaign.simulated
    if not (form["visit"] and is_at_rest):
        helper.ask()
    return Notice()


ACTIONS: dict[str, Action] = {
    "done": _done,
    "followed": partial(_done, follow_only=True),
    "approve": _approve,
    "skip": _skip,
    "never": _never,
    "answered": _answered,
    "none-followed": _none_followed,
    "pause": _pause,
    "resume": _resume,
    "plan": _plan,
    "check": _check,
}
