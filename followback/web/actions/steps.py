"""Marking steps and answers."""

from functools import partial

from followback import campaign as campaigns
from followback.errors import InputError
from followback.web.actions.forms import Action, Form, label_of, undoable
from followback.web.state import Notice, PageState


def _done(page_state: PageState, form: Form, *, follow_only: bool = False) -> Notice:
    campaign, account = page_state.campaign, form["account"]
    with campaign.database.keep_open():
        label = label_of(page_state, form)
        if form["undo"]:
            campaigns.done(campaign, account, undo=True)
            notice = Notice(f"The step to {label} is taken out of the record.")
        else:
            campaigns.done(campaign, account, follow_only=follow_only, anyway=bool(form["anyway"]))
            half = ", with no repost" if follow_only else ""
            notice = undoable(f"{label} is recorded as done{half}.", "done", form)
    standing = page_state.helper.standing
    is_advised = bool(standing and standing.advice and standing.advice.label == label)
    page_state.helper.ask(forecast=is_advised or bool(form["anyway"] or form["undo"]))
    return notice


def _approve(page_state: PageState, form: Form) -> Notice:
    campaigns.approve(page_state.campaign, form["account"], post_id=form["post"] or None)
    page_state.helper.ask(forecast=False)
    return Notice(f"The step to {label_of(page_state, form)} is approved.")


def _skip(page_state: PageState, form: Form) -> Notice:
    with page_state.campaign.database.keep_open():
        label = label_of(page_state, form)
        campaigns.skip(page_state.campaign, form["account"], undo=bool(form["undo"]))
    page_state.helper.ask()
    if form["undo"]:
        return Notice(f"{label} may be planned again.")
    return undoable(f"{label} is skipped. Plans will leave them out.", "skip", form)


def _never(page_state: PageState, form: Form) -> Notice:
    with page_state.campaign.database.keep_open():
        warnings = campaigns.never(page_state.campaign, [form["account"]], undo=bool(form["undo"]))
        label = label_of(page_state, form)
    page_state.helper.ask()
    if form["undo"]:
        return Notice(f"{label} is off the do-not-contact list.")
    text = f"{label} is on the do-not-contact list."
    return Notice(text, tuple(warnings)) if warnings else undoable(text, "never", form)


def _answered(page_state: PageState, form: Form) -> Notice:
    no, undo = bool(form["no"]), bool(form["undo"])
    said = campaigns.answered(page_state.campaign, form["account"], no=no, undo=undo)
    page_state.helper.ask(attended=False)
    return Notice(said) if undo else undoable(said, "answered", form)


def _none_followed(page_state: PageState, form: Form) -> Notice:
    """The form names the accounts, so that it speaks only of those that the operator saw."""
    names, undo = form["accounts"].split(), bool(form["undo"])
    if not names:
        raise InputError("No account was named. Reload the page.")
    with page_state.campaign.database.keep_open():
        for name in names:
            campaigns.answered(page_state.campaign, name, no=not undo, undo=undo)
    page_state.helper.ask(attended=False)
    if undo:
        return Notice("Those answers are taken back.")
    fields = {"accounts": form["accounts"], "undo": "yes"}
    text = f"Recorded that none of the {len(names):,} followed you."
    return Notice(text, undo="none-followed", undo_fields=fields)


def _pause(page_state: PageState, form: Form) -> Notice:
    campaigns.pause(page_state.campaign)
    page_state.helper.ask(attended=False)
    return Notice("Paused.", go_to=None if form["back"] else "/campaign")


def _resume(page_state: PageState, form: Form) -> Notice:
    campaigns.resume(page_state.campaign)
    page_state.helper.ask(attended=form["back"] == "/")
    return Notice("Resumed.", go_to=None if form["back"] else "/campaign")


def _plan(page_state: PageState, form: Form) -> Notice:
    page_state.helper.ask(attended=False, force_plan=True)
    return Notice("A new plan was asked for.", go_to="/campaign")


def _check(page_state: PageState, form: Form) -> Notice:
    """The operator is looking at Today. Only a button, not a mere visit, retries a failure."""
    page_state.end_set_up()
    helper = page_state.helper
    is_at_rest = helper.failure or helper.progress.cancelled or page_state.campaign.simulated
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
